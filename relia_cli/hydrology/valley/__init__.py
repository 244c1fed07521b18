"""A flood wave down a valley, by Saint-Venant's equations, and the lives that it takes."""
