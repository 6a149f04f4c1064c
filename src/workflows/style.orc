val sheet = "
:root { color-scheme: light dark; --line: #8884; --faint: #8881; --dim: light-dark(#5c6470, #a2a9b5); --accent: light-dark(#1f5fbf, #7db2ff) }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 1.5rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem; margin: 0 0 1rem; overflow-wrap: anywhere }
h2 { font-size: 1.05rem; margin: 1.6rem 0 .4rem }
a { color: var(--accent); text-decoration: none }
a:hover { text-decoration: underline }
nav, form, .buttons { display: flex; flex-wrap: wrap; gap: .5rem; align-items: center; margin: .6rem 0 }
nav a { padding: .2rem .7rem; border: 1px solid var(--line); border-radius: 1rem }
nav a[aria-current] { background: var(--accent); color: Canvas }
table { width: 100%; border-collapse: collapse }
th, td { text-align: left; vertical-align: baseline; padding: .3rem .8rem .3rem 0; border-bottom: 1px solid var(--line) }
td { overflow-wrap: anywhere }
th, .dim { color: var(--dim); font-weight: normal; white-space: nowrap }
th[scope=row] { width: 6rem }
code { font: 13px ui-monospace, monospace; white-space: pre-wrap }
input, button { font: inherit; padding: .2rem .6rem }
.state { font-size: .85rem; font-weight: 600; white-space: nowrap; color: var(--dim) }
.running, .waiting { color: var(--accent) }
.done { color: light-dark(#17753a, #5fd287) }
.failed, .problem { color: light-dark(#b3261e, #ff8a80) }
.halted, .cancelling { color: light-dark(#8a5a00, #f0b849) }
.abandoned { color: var(--dim) }
.track { width: 28% }
svg { width: 100%; height: .7rem; background: var(--faint); fill: currentColor; overflow: visible }
"
