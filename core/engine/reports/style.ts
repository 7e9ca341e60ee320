export const STYLE = `
:root { color-scheme: light dark; --page: #f7f7f5; --card: #fff; --line: #d9d9d4; --text: #1d1f23;
  --faint: #5b6068; --good: #17753f; --plain: #2563b0; --warning: #955500; --bad: #bb2424; }
@media screen and (prefers-color-scheme: dark) {
  :root { --page: #15171a; --card: #1f2226; --line: #383c43; --text: #e9eaec;
    --faint: #a3a9b2; --good: #5acb8a; --plain: #7db2f2; --warning: #f0b24d; --bad: #ff8580; }
}
body { margin: 0; background: var(--page); color: var(--text); font: 16px/1.5 system-ui, sans-serif;
  overflow-wrap: anywhere; }
main { max-width: 56rem; margin: 0 auto; padding: 2rem 1.25rem; }
article + article { margin-top: 4rem; }
h1 { margin: 0; font-size: 1.75rem; }
h2 { margin: 2rem 0 .6rem; font-size: 1.1rem; }
p { margin: .3rem 0; }
small, thead th { color: var(--faint); font-size: .85rem; font-weight: normal; }
.verdict, .card { background: var(--card); border: 1px solid var(--line); border-radius: .5rem; }
.verdict { margin-top: 1.25rem; padding: 1rem 1.25rem; border-left: .4rem solid var(--tone); }
.verdict h2 { margin: 0 0 .3rem; color: var(--tone); font-size: 1.25rem; }
.verdict .problem { margin-top: .8rem; }
.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(9.5rem, 1fr)); gap: .75rem; }
.card { margin: 0; padding: .75rem; break-inside: avoid; }
.card.away { background: none; border-style: dashed; }
.card small { display: block; margin-bottom: .5rem; }
svg { display: block; }
g { fill: var(--tone); stroke: var(--tone); stroke-width: 0; }
.safe, .verified { --tone: var(--good); }
.present { --tone: var(--plain); }
.offline { --tone: var(--faint); }
.attention, .missing { --tone: var(--warning); }
.unreachable, .lost, .corrupt { --tone: var(--bad); }
.legend { display: flex; flex-wrap: wrap; gap: .2rem 1rem; margin: .75rem 0 0; padding: 0; font-size: .85rem; }
.legend li { display: flex; align-items: center; gap: .3rem; }
.legend svg { width: 1rem; }
.counts { margin-top: 1rem; overflow-x: auto; overflow-wrap: normal; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .35rem .5rem; border-bottom: 1px solid var(--line); text-align: right; }
th:first-child { padding-left: 0; text-align: left; }
tbody th { font-weight: normal; }
td.missing, td.corrupt { color: var(--tone); font-weight: bold; }
.paths { padding-left: 1.25rem; font: .9rem/1.5 ui-monospace, monospace; white-space: pre-wrap; }
`;
