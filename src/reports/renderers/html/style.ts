/** The page's style sheet. Below 44rem, each row becomes a card. */
export const style = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --ink: #1a1f27; --muted: #5d6675; --line: #dfe3e9;
  --good: #146c36; --bad: #bb2020; --warning: #855600; --l2: #3b6fe0; --l1: #ee8f1c;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1217; --card: #181c23; --ink: #e5e9ef; --muted: #98a2b2; --line: #2c333e;
    --good: #5ccb85; --bad: #ff8580; --warning: #e5b454; --l2: #5b8cf5; --l1: #f3a442;
  }
}
* { box-sizing: border-box }
[hidden] { display: none !important }
body {
  max-width: 76rem; margin: 0 auto; padding: 1.5rem; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere;
}
h1 { margin: 0; font-size: 1.3rem }
h2 { margin: 0; font-size: 1.1rem }
section { margin-top: 1.75rem }
footer { margin-top: .6rem; color: var(--muted); font-size: .8rem }
footer p { margin: 0 }
h3 { margin: 1.2rem 0 0; font-size: .95rem }
section > p { margin: .35rem 0; color: var(--muted) }
button, input { font: inherit; color: inherit }
button, summary { cursor: pointer }
.good { color: var(--good) }
.bad { color: var(--bad) }
.warning { color: var(--warning) }
.muted, small { color: var(--muted) }
.verdict {
  margin: .9rem 0 0; padding: .7rem 1rem; border-left: 4px solid; border-radius: 6px;
  background: color-mix(in srgb, currentColor 9%, var(--card)); font-weight: 600;
}
.verdict span { display: block; color: var(--ink); font-weight: 400 }
code { font: .95em ui-monospace, monospace }
form { display: flex; flex-wrap: wrap; gap: .6rem .8rem; align-items: end; margin-top: 1rem }
label { display: grid; gap: .15rem; flex: 0 1 8.5rem; color: var(--muted); font-size: .8rem }
label.filter { flex: 1 1 16rem }
input, #what-if button, .more {
  padding: .35rem .6rem; border: 1px solid var(--line); border-radius: 6px; background: var(--card);
}
input { width: 100%; color: var(--ink); font-size: 1rem }
input:invalid { border-color: var(--bad); outline-color: var(--bad) }
#what-if { flex: 1 0 100%; margin: 0; color: var(--warning) }
.heading, .tag { display: flex; flex-wrap: wrap; gap: .3rem; align-items: center }
.tag { margin: 0 0 0 .4rem; padding: 0; list-style: none }
.tag li {
  padding: 0 .55rem; border: 1px solid var(--line); border-radius: 1rem; background: var(--card);
  color: var(--muted); font-size: .8rem;
}
details { margin-top: .75rem }
summary { color: var(--muted) }
.table {
  margin-top: .75rem; border: 1px solid var(--line); border-radius: 8px; background: var(--card);
  overflow-x: auto;
}
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .4rem .7rem; text-align: right; white-space: nowrap }
th { color: var(--muted); font-size: .82rem }
th:first-child, th[aria-sort] { color: var(--ink) }
th button { padding: 0; border: 0; background: none }
th[aria-sort=ascending] button::after { content: " ↑" }
th[aria-sort=descending] button::after { content: " ↓" }
tbody tr { border-top: 1px solid var(--line) }
tfoot tr { border-top: 2px solid var(--line); font-weight: 600 }
tbody tr:hover { background: color-mix(in srgb, var(--l2) 6%, transparent) }
.name, .text, .share, .strips { text-align: left }
td.name, td.text { min-width: 11rem; white-space: normal }
small { display: block; font-size: .76rem; font-weight: 400 }
.share, .strips { width: 13.5rem; color: var(--muted); font-size: .8rem }
.share { width: 10rem }
.bar {
  display: inline-flex; justify-content: end; width: 4.5rem; height: .55rem; margin-right: .5rem;
  border-radius: 3px; background: var(--l2); overflow: hidden;
}
.bar i { background: var(--l1) }
svg { width: 7.5rem; margin-right: .5rem; vertical-align: middle }
.axis { stroke: var(--line) }
.marks { stroke: var(--l2); opacity: .75 }
.median { stroke: var(--ink); stroke-width: 1.5 }
.trend { fill: none; stroke: var(--l2); stroke-width: 1.75; stroke-linejoin: round; stroke-linecap: round }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(20rem, 100%), 1fr)); gap: .75rem; margin-top: .75rem }
figure {
  display: grid; align-content: space-between; margin: 0; padding: .6rem .7rem;
  border: 1px solid var(--line); border-radius: 8px; background: var(--card);
}
figure svg { width: 100%; margin: .3rem 0 0 }
figure text { fill: var(--muted); font-size: 11px }
figure circle { fill: currentColor; stroke: transparent; stroke-width: 10 }
.flame { margin: .15rem 0 0; font-size: .76rem; font-weight: 400 }
.flame[open] { display: flow-root }
.flame[open] > div { width: min(71rem, 100vw - 5rem) !important; margin: .3rem -100vw .3rem 0 }
.flame div { float: left; min-width: 0 }
.flame b {
  display: block; padding: .15rem 0; text-indent: .3rem; overflow: hidden; white-space: nowrap;
  text-overflow: ellipsis; box-shadow: inset -1px -1px var(--card); color: #14181f;
  background: #c3c9d2; font-weight: 400;
}
.flame b:hover { filter: brightness(1.1) }
.flame .frame { background: #8fb1f7; font-weight: 600 }
.flame .line { background: #cddcf8 }
.flame .storage-write, .flame .creation { background: #f59a8c }
.flame .cold-read, .flame .warm-read { background: #f6cb6e }
.flame .calldata, .flame .floor { background: #c9b3f2 }
.flame .call, .flame .log { background: #93d8ad }
tr:has(.flame[open]) td { vertical-align: top }
.listing { margin-top: .5rem; border: 1px solid var(--line); border-radius: 8px; background: var(--card) }
.listing summary { padding: .35rem .7rem }
.listing summary b { margin-right: .5rem; color: var(--ink); font-weight: 600 }
.listing > small { padding: 0 .7rem .4rem }
.source { overflow-x: auto; border-top: 1px solid var(--line); font: .8rem/1.5 ui-monospace, monospace }
.source > div {
  display: flex; width: max-content; min-width: 100%;
  background: color-mix(in srgb, var(--l1) var(--heat, 0%), transparent);
}
.source span { flex: none; width: 10ch; padding-right: 1ch; text-align: right }
.source span:first-child { width: 6ch; color: var(--muted) }
.source .good, .source .bad { font-weight: 700 }
.source code { padding: 0 1ch; border-left: 1px solid var(--line); font: inherit; white-space: pre; tab-size: 4 }
.more { margin: .6rem }
.caveats ul { margin: .4rem 0; padding-left: 1.2rem; color: var(--muted) }
@media (max-width: 44rem) {
  body { display: flex; flex-wrap: wrap; gap: .6rem; padding: .9rem; font-size: 14px }
  header, main { width: 100% }
  h1 { font-size: 1rem }
  main > :first-child { margin-top: .3rem }
  form { display: contents }
  label, #what-if { order: 1 }
  label { flex: 1 1 5rem; min-width: min-content; white-space: nowrap }
  label.filter { flex-basis: 100%; order: 0 }
  .tag { margin: 0 }
  .source { font-size: .7rem }
  .source span { width: 8ch }
  .source span:first-child { width: 5ch }
  table, thead, tbody, tfoot { display: block }
  thead tr { display: flex; flex-wrap: wrap; gap: 0 .9rem; padding: .5rem .7rem }
  tbody tr, tfoot tr { display: grid; grid-template-columns: repeat(3, 1fr); gap: .3rem .5rem; padding: .6rem .7rem }
  th, td { padding: 0; text-align: left; white-space: normal }
  th button { padding: .2rem 0 }
  th:first-child { flex-basis: 100%; font-size: 1rem }
  th.plain, td:empty { display: none }
  td { font-size: .9rem }
  td[data-unit] { white-space: nowrap }
  td svg { max-width: 100% }
  td.name, td.text, .share, .strips { grid-column: 1 / -1; width: auto; min-width: 0 }
  .share { grid-column: span 2; align-self: end }
  td.name { font-weight: 600 }
  td[data-title]::before { content: attr(data-title); display: block; color: var(--muted); font-size: .72rem }
}
`
