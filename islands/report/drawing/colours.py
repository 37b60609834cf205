"""The colours that all diagrams and charts share."""

HOT = "#c8402f"
COLD = "#2166ac"
LOOP = "#1b8060"
PUMP = "#7b3fb3"
PINCH = "#8a5a00"
INK = "#1c2733"
FAINT = "#5b6773"
WARNING = "#b35400"
RULE = "#cfd7df"  # frames and leaders
GROUND = "#f1f4f7"
