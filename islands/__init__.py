"""islands"""
