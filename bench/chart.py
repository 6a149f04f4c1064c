"""A bar chart of ratios on a logarithmic scale, as SVG."""

import math

ROW, TOP, WIDTH, PARITY, PER_DOUBLING = 22, 52, 760, 380, 52


def draw(ratios: dict[str, float]) -> str:
    height = TOP + ROW * len(ratios) + 14
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" '
        'font-family="sans-serif" font-size="13" fill="#1c2430" role="img">',
        "<title>Running time of orcc divided by that of Go</title>",
        f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>',
        '<text x="12" y="22" font-weight="bold">Running time, orcc / Go (logarithmic scale)</text>',
        f'<text x="{PARITY - 8}" y="42" text-anchor="end">orcc is faster</text>',
        f'<text x="{PARITY + 8}" y="42">Go is faster</text>',
    ]
    for row, (name, ratio) in enumerate(sorted(ratios.items(), key=lambda item: item[1])):
        y, end = TOP + ROW * row, PARITY + round(math.log2(ratio) * PER_DOUBLING)
        colour, anchor, gap = ("#1f56c4", "end", -6) if ratio < 1 else ("#c2571a", "start", 6)
        parts += [
            f'<text x="12" y="{y + 13}">{name}</text>',
            f'<rect x="{min(end, PARITY)}" y="{y}" width="{abs(end - PARITY)}" height="16" fill="{colour}"/>',
            f'<text x="{end + gap}" y="{y + 13}" text-anchor="{anchor}">{ratio:.2f}</text>',
        ]
    return "\n".join([*parts, f'<path d="M{PARITY} 30V{height - 10}" stroke="#556072"/>', "</svg>\n"])
