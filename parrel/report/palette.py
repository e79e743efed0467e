"""The colours of plots and drawings. They stay apart for colour-blind readers."""

INK = "#1c2733"
GREY = "#66727f"
RULE = "#dde3e9"
BLUE = "#1f6aa5"
PALE_BLUE = "#a9c9e3"
ORANGE = "#d1600f"
SERIES = (BLUE, ORANGE, "#12916c", "#b9578f", "#c99a06", "#55b0e6", GREY, INK)
