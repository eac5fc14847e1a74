"""The look of the docs' plots."""

import matplotlib.pyplot as plt
from harness import IMAGES

plt.switch_backend("svg")
plt.style.use("tableau-colorblind10")
plt.rcParams.update({"svg.hashsalt": "uphill", "svg.fonttype": "none", "figure.constrained_layout.use": True})


def save(name: str) -> None:
    plt.savefig(IMAGES / f"{name}.svg", metadata={"Date": None, "Creator": None})
    plt.close()
