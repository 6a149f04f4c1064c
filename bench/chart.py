"""A bar chart of groups of ratios on one logarithmic scale, as SVG."""

import math

ROW, TOP, WIDTH = 22, 52, 760
# The bars keep between these, which leaves room for the names and the figures.
LEFT, RIGHT = 160, 700


def draw(groups: dict[str, dict[str, float]]) -> str:
    doublings = [math.log2(ratio) for ratios in groups.values() for ratio in ratios.values()]
    least, most = min(-1, *doublings), max(1, *doublings)
    per_doubling = (RIGHT - LEFT) / (most - least)
    parity = LEFT - round(least * per_doubling)
    height = TOP + ROW * (len(doublings) + 2 * len(groups) - 1) + 14
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" '
        'font-family="sans-serif" font-size="13" fill="#1c2430" role="img">',
        "<title>Running time of orcc divided by that of Go</title>",
        f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>',
        '<text x="12" y="22" font-weight="bold">Running time, orcc / Go (logarithmic scale)</text>',
        f'<text x="{parity - 8}" y="42" text-anchor="end">orcc is faster</text>',
        f'<text x="{parity + 8}" y="42">Go is faster</text>',
    ]
    y = TOP
    for group, ratios in groups.items():
        parts.append(f'<text x="12" y="{y + 13}" font-weight="bold">{group.capitalize()}</text>')
        for name, ratio in sorted(ratios.items(), key=lambda item: item[1]):
            y += ROW
            end = parity + round(math.log2(ratio) * per_doubling)
            colour, anchor, gap = ("#1f56c4", "end", -6) if ratio < 1 else ("#c2571a", "start", 6)
            parts += [
                f'<text x="12" y="{y + 13}">{name}</text>',
                f'<rect x="{min(end, parity)}" y="{y}" width="{abs(end - parity)}" height="16" fill="{colour}"/>',
                f'<text x="{end + gap}" y="{y + 13}" text-anchor="{anchor}">{ratio:.2f}</text>',
            ]
        y += 2 * ROW
    return "\n".join([*parts, f'<path d="M{parity} 30V{height - 10}" stroke="#556072"/>', "</svg>\n"])
