"""The colours that all diagrams and charts share."""

HOT = "#c8402f"
COLD = "#2166ac"
LOOP = "#1b8060"
PUMP = "#7b3fb3"
PINCH = "#8a5a00"
INK = "#222222"
FAINT = "#666666"
