"""Prints a Markdown table, a row at a time."""


def row(*cells: object) -> None:
    texts = ("" if cell != cell else f"{cell:.3g}" if isinstance(cell, float) and cell < 999 else cell for cell in cells)
    print("|", " | ".join(f"{text:,.0f}" if isinstance(text, float) else str(text) for text in texts), "|", flush=True)


def header(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))
