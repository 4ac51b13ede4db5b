import { MAX_INDENT } from './json.js'

/** A hanging indent, for lines of the payload that wrap. */
const INDENTS = Array.from({ length: MAX_INDENT + 1 }, (_, depth) => {
  const width = `${2 * depth + 2}ch`
  return `.d${depth} { padding-left: ${width}; text-indent: -${width} }`
})

export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --line: #dfe2e8; --text: #1b2029; --quiet: #5a6372;
  --accent: #3450c8; --on-accent: #fff; --good: #12693a; --bad: #b3232b; --wait: #805400;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1218; --card: #181c25; --line: #2b313e; --text: #e5e8ee; --quiet: #9aa4b5;
    --accent: #93a8ff; --on-accent: #0f1218; --good: #63d394; --bad: #ff9191; --wait: #e9bb5c;
  }
}
* { box-sizing: border-box }
.live { overflow-anchor: none }
.live .refresh, .log:has(ol:empty) { display: none }
.stale { opacity: .5 }
body { margin: 0; background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; -webkit-text-size-adjust: 100% }
header { background: var(--card); border-bottom: 1px solid var(--line) }
header div, main { max-width: 72rem; margin: auto; padding: .7rem 1rem }
header div { display: flex; align-items: center; justify-content: space-between }
.connection { color: var(--wait); font-size: 13px }
.connection:not(:empty)::before { content: ''; display: inline-block; width: .5rem; height: .5rem; margin-right: .4rem; border-radius: 50%; background: currentColor }
.connected { color: var(--good) }
header a { display: inline-flex; gap: .5rem; align-items: center; color: inherit; font-weight: 700; vertical-align: top }
main { padding-block: 1.25rem 3rem }
a { color: var(--accent); text-decoration: none }
a:hover, p a { text-decoration: underline }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px }
h1 { margin: 0; font-size: 1.45rem; line-height: 1.3 }
h2 { margin: 1.6rem 0 .5rem; font-size: 1rem }
ol { margin: 0; padding: 0; list-style: none }
code, .code { font: 13px/1.6 var(--mono) }
.quiet, .note, dt, th, .age, .took, .details, .gap { color: var(--quiet) }
.quiet { white-space: nowrap }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 10px; overflow: hidden }
.card :focus-visible { outline-offset: -2px }
.heading, .bar { display: flex; flex-wrap: wrap; gap: .6rem 1rem; align-items: center; justify-content: space-between }
.heading { min-height: 2.4rem }
.heading h1 { flex: 1 1 9rem; overflow: hidden }
.back + .heading h1 { flex-basis: 20rem }
.heading:has(h2) { align-items: baseline }
.bar { margin: 1rem 0 .8rem }
.bar form, .actions, .pages { display: flex; gap: .5rem }
.pages { justify-content: center; margin-top: 1rem }
.back { display: inline-block; margin: 0 1.25rem .6rem 0 }
.button, input { padding: .4rem .85rem; border: 1px solid var(--line); border-radius: 8px; background: var(--card); color: inherit; font: inherit; white-space: nowrap }
input { width: 15rem; min-width: 0 }
::placeholder { color: var(--quiet) }
.button { display: inline-block; cursor: pointer }
.button:hover { border-color: var(--quiet); text-decoration: none }
.primary { background: var(--accent); border-color: var(--accent); color: var(--on-accent); font-weight: 600 }
.danger { color: var(--bad) }
.button:disabled { opacity: .45; cursor: not-allowed }
.tabs { display: flex; flex-wrap: wrap; gap: .15rem }
.tabs a { padding: .4rem .75rem; border-radius: 8px; color: var(--quiet); text-transform: capitalize; text-decoration: none }
.count { font-size: 12.5px; font-weight: 600; font-variant-numeric: tabular-nums }
.tabs a:hover { color: var(--text) }
.tabs a[aria-current=true] { background: var(--text); color: var(--page) }
.badge { --tone: var(--quiet); display: inline-block; padding: .1rem .6rem; border-radius: 1rem; background: color-mix(in srgb, var(--tone) 13%, transparent); color: var(--tone); font-size: 12.5px; font-weight: 600; line-height: 1.5; white-space: nowrap }
h1 .badge { vertical-align: .25em }
.done, .badge.live { --tone: var(--good) }
.failed, .lost, .switched-back, .disabled { --tone: var(--bad) }
.waiting, .interrupted { --tone: var(--wait) }
.running { --tone: var(--accent) }
.error { color: var(--bad); font-size: 13px }
.alert, .notice { max-height: 12rem; overflow: auto; padding: .7rem 1rem; border-radius: 10px }
.notice { background: color-mix(in srgb, var(--accent) 11%, var(--card)) }
.notice code { font-weight: 700 }
.alert { background: color-mix(in srgb, var(--bad) 11%, var(--card)); color: var(--bad); white-space: pre-wrap }
.note { margin: 0; padding: .7rem 1rem }
.note + pre, details pre, .attempts li + li, tbody tr { border-top: 1px solid var(--line) }
.empty { padding: 3rem 1.5rem; text-align: center }
.empty h1, .empty h2 { margin: 0; font-size: 1.15rem }
.empty .actions { justify-content: center; margin-top: 1.25rem }
.empty p { margin: .5rem auto 0; max-width: 36rem; color: var(--quiet) }

table { width: 100%; border-collapse: collapse; table-layout: fixed }
th, td { padding: .6rem 1rem; text-align: left; vertical-align: baseline }
th { font-size: 12.5px; font-weight: 600 }
th.state { width: 7.25rem }
th.ref { width: 17% }
th.commit { width: 5.75rem }
th.age, th.took { width: 7.25rem }
td.ref, td.commit, .delivery > * { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
td .details { font-size: 13px }
p.details { margin: .3rem 0 0; overflow: hidden }
.age, .took { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
tbody tr { position: relative }
tbody tr:hover { background: var(--page) }
.delivery a { display: block; color: inherit; font-weight: 600 }
.delivery a::after { content: ''; position: absolute; inset: 0 }
td time, td code, .ref bdi { position: relative }

.instead { font-size: 13px; font-weight: 600 }

.banner { margin: 0; padding: .7rem 1rem; background: var(--bad); color: var(--on-accent); font-weight: 600; text-align: center }
.banner:empty, .activity:empty { display: none }
header:has(.banner:not(:empty)) { position: sticky; top: 0; z-index: 1 }
.unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%) }
.question { width: min(26rem, 100vw - 2rem); padding: 1.25rem; color: inherit; box-shadow: 0 .5rem 2rem #0005 }
.question::backdrop { background: #0006 }
.question h2 { margin: 0 }
.question .actions { justify-content: flex-end }
.routes { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(20rem, 100%), 1fr)); gap: 1rem; margin: 1rem 0 1.5rem }
.route { position: relative; padding: 1rem }
.route h2, .route p { margin: 0 0 .3rem }
.route h2 a::after { content: ''; position: absolute; inset: 0 }
.route .button { position: relative; margin-top: .4rem }
.activity { color: var(--accent); font-weight: 600 }
.root > .live-commit { font-size: 1.05rem }
.releases li { display: flex; gap: .75rem; align-items: center; justify-content: space-between; padding: .55rem 1rem }
.releases li + li, details .releases { border-top: 1px solid var(--line) }
.releases .details { font-size: 13px }
.what { min-width: 0 }
.failure h2 { color: var(--bad) }
.last-lines { max-height: 40rem }

.facts { display: grid; grid-template-columns: 1fr 1fr 1.25fr; gap: .8rem 1.5rem; margin: 0; padding: 1rem }
dt { font-size: 12.5px }
dd { margin: 0; overflow: hidden }
.attempts li { display: flex; flex-wrap: wrap; gap: .2rem .75rem; align-items: baseline; padding: .6rem 1rem }
.attempts .took { margin-left: auto }
.attempts .error { width: 100%; max-height: 8rem; overflow: auto; white-space: pre-wrap }
.code { max-height: 75vh; overflow: auto; margin: 0; padding: .8rem 1rem; white-space: pre-wrap }
.log { max-height: max(14rem, 100vh - 21rem) }
/* A reversed column opens at its end. The script does the scrolling where it runs. */
html:not(.live) .log:has(li) { display: flex; flex-direction: column-reverse }
.log li { display: grid; grid-template-columns: auto 5ch 1fr; gap: 0 1.5ch }
.log .divider, .log .gap { display: block; font-family: system-ui, sans-serif }
.divider { margin-bottom: .2rem; font-weight: 600 }
li + .divider { margin-top: .6rem; padding-top: .6rem; border-top: 1px solid var(--line) }
.log b { font-weight: 400; color: var(--quiet) }
.warn-line b { color: var(--wait) }
.error-line, .error-line b, .fatal-line, .fatal-line b { color: var(--bad) }
.payload > span { display: block }
.payload i { color: var(--quiet) }
.key { color: var(--accent) }
.text { color: var(--good) }
.literal { color: var(--wait) }
details { margin-top: 1rem }
summary { padding: .7rem 1rem; cursor: pointer }
${INDENTS.join('\n')}

@media (max-width: 54rem) {
  .bar form, .tabs, input { width: 100% }
  input { font-size: 16px }
  .button, input, .tabs a, .back, header a, summary, .heading > a { min-height: 44px; min-width: 44px }
  .button, .tabs a, .back, .heading > a { align-content: center }
  td time, td code, .ref bdi { position: static }
  .tabs { display: grid; grid-template-columns: repeat(3, 1fr); text-align: center }
  .tabs a { padding-inline: .25rem }
  thead { display: none }
  table, tbody { display: block }
  tbody tr { display: grid; grid-template: 'delivery delivery delivery state' 'commit ref took age' / auto minmax(0, 1fr) auto 5rem; align-items: baseline; gap: .15rem 0; padding: .65rem .9rem }
  tbody tr:first-child { border: 0 }
  td { padding: 0; font-size: 13px }
  td.delivery { grid-area: delivery; margin-right: .5rem; font-size: inherit }
  td.state { grid-area: state; text-align: right }
  td.ref { grid-area: ref; margin-right: .5rem }
  td.commit { grid-area: commit }
  td.commit code { margin-right: .5rem }
  td.age { grid-area: age }
  td.took { grid-area: took }
  .delivery a, td .error { display: -webkit-box; -webkit-box-orient: vertical; -webkit-line-clamp: 2; white-space: normal }
  .facts { grid-template-columns: 1fr 1fr }
  .facts .wide { grid-column: 1 / -1 }
  .attempts li { column-gap: .5rem; font-size: 13px }
  .attempts .quiet, .attempts .built, .attempts .error { order: 1 }
  .code, .facts code { font-size: 12px }
  .log li { grid-template-columns: auto 1fr; margin-bottom: .3rem }
  .message { grid-column: 1 / -1 }
}
`
