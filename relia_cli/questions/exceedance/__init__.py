"""What level for what return period?"""
