"""How widely do the outputs spread?"""
