"""A design against the plant as built: how that plant runs, and what changing it saves.

as_built   the plant as it runs today
baseline   the plant run as well as it can be, which every saving is counted from
savings    what a whole design gains over that
projects   what each part of it would gain by itself
"""
