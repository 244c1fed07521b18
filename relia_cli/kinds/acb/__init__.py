"""kind: acb, cost-benefit analysis by avoided damage (ACB-DE)."""
