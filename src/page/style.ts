import { DEEPEST_INDENT } from './json.js'

/** A line of the payload that wraps goes on under its own start. */
const INDENTS = Array.from({ length: DEEPEST_INDENT + 1 }, (_, depth) => {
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
body { margin: 0; background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; -webkit-text-size-adjust: 100% }
header { background: var(--card); border-bottom: 1px solid var(--line) }
header div, main { max-width: 66rem; margin: auto; padding: .7rem 1rem }
header a { display: inline-flex; gap: .5rem; align-items: center; color: inherit; font-weight: 700; vertical-align: top }
main { padding-block: 1.25rem 3rem }
a { color: var(--accent); text-decoration: none }
a:hover, p a { text-decoration: underline }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px }
h1 { margin: 0; font-size: 1.45rem; line-height: 1.3 }
h2 { margin: 1.6rem 0 .5rem; font-size: 1rem }
ol { margin: 0; padding: 0; list-style: none }
code, .code { font: 13px/1.6 var(--mono) }
.quiet, .note, dt, th, .age, .took, .event code { color: var(--quiet) }
.quiet { white-space: nowrap }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 10px; overflow: hidden }
.card :focus-visible { outline-offset: -2px }
.heading, .bar { display: flex; flex-wrap: wrap; gap: .6rem 1rem; align-items: center; justify-content: space-between }
.heading:has(h2) { align-items: baseline }
.bar { margin: 1rem 0 .8rem }
.bar form, .actions, .pages { display: flex; gap: .5rem }
.pages { justify-content: center; margin-top: 1rem }
.back { display: inline-block; margin-bottom: .6rem }
.button, input { padding: .4rem .85rem; border: 1px solid var(--line); border-radius: 8px; background: var(--card); color: inherit; font: inherit; white-space: nowrap }
input { width: 15rem; min-width: 0 }
::placeholder { color: var(--quiet) }
.button { display: inline-block; cursor: pointer }
.button:hover { border-color: var(--quiet); text-decoration: none }
.primary { background: var(--accent); border-color: var(--accent); color: var(--on-accent); font-weight: 600 }
.button:disabled { opacity: .45; cursor: not-allowed }
.tabs { display: flex; flex-wrap: wrap; gap: .15rem }
.tabs a { padding: .4rem .75rem; border-radius: 8px; color: var(--quiet); text-transform: capitalize; text-decoration: none }
.tabs a:hover { color: var(--text) }
.tabs a[aria-current=true] { background: var(--text); color: var(--page) }
.badge { --tone: var(--quiet); display: inline-block; padding: .1rem .6rem; border-radius: 1rem; background: color-mix(in srgb, var(--tone) 13%, transparent); color: var(--tone); font-size: 12.5px; font-weight: 600; line-height: 1.5; white-space: nowrap }
h1 .badge { vertical-align: .25em }
.done { --tone: var(--good) }
.failed, .lost { --tone: var(--bad) }
.waiting, .interrupted { --tone: var(--wait) }
.running { --tone: var(--accent) }
.error { color: var(--bad); font-size: 13px }
.alert { max-height: 12rem; overflow: auto; padding: .7rem 1rem; border-radius: 10px; background: color-mix(in srgb, var(--bad) 11%, var(--card)); color: var(--bad); white-space: pre-wrap }
.note { margin: 0; padding: .7rem 1rem }
.note + *, details pre, .attempts li + li, tbody tr { border-top: 1px solid var(--line) }
.empty { padding: 3rem 1.5rem; text-align: center }
.empty h1, .empty h2 { margin: 0; font-size: 1.15rem }
.empty p { margin: .5rem auto 0; max-width: 36rem; color: var(--quiet) }

table { width: 100%; border-collapse: collapse; table-layout: fixed }
th, td { padding: .6rem 1rem; text-align: left; vertical-align: baseline }
th { font-size: 12.5px; font-weight: 600 }
th.state { width: 7.25rem }
th.repository { width: 22% }
th.age, th.took { width: 7.75rem }
td.event, td.repository, td .error { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.age, .took { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
tbody tr { position: relative }
tbody tr:hover { background: var(--page) }
.event a { color: inherit; font-weight: 600; margin-right: .3rem }
.event a::after { content: ''; position: absolute; inset: 0 }
td time { position: relative }

.facts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(18rem, 100%), 1fr)); gap: .8rem 1.5rem; margin: 1rem 0 0; padding: 1rem }
dt { font-size: 12.5px }
dd { margin: 0 }
.attempts li { display: flex; flex-wrap: wrap; gap: .2rem .75rem; align-items: baseline; padding: .6rem 1rem }
.attempts .took { margin-left: auto }
.attempts .error { width: 100%; max-height: 8rem; overflow: auto; white-space: pre-wrap }
.code { max-height: 75vh; overflow: auto; margin: 0; padding: .8rem 1rem; white-space: pre-wrap }
.log li { display: grid; grid-template-columns: auto 5ch 1fr; gap: 0 1.5ch }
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

@media (max-width: 48rem) {
  .bar form, .tabs, input { width: 100% }
  input { font-size: 16px }
  .tabs { display: grid; grid-template-columns: repeat(3, 1fr); text-align: center }
  thead { display: none }
  table, tbody { display: block }
  tbody tr { display: grid; grid-template: 'event event state' 'repository took age' / minmax(0, 1fr) auto 5.5rem; gap: .15rem .5rem; padding: .65rem .9rem }
  tbody tr:first-child { border: 0 }
  td { padding: 0; font-size: 13px }
  td.event { grid-area: event; font-size: inherit }
  td.state { grid-area: state; text-align: right }
  td.repository { grid-area: repository; color: var(--quiet) }
  td.age { grid-area: age }
  td.took { grid-area: took }
  td .error { display: -webkit-box; -webkit-box-orient: vertical; -webkit-line-clamp: 2; white-space: normal }
  .facts { grid-template-columns: 1fr 1fr }
  .facts div:nth-child(-n + 4) { grid-column: 1 / -1 }
  .attempts li { column-gap: .5rem; font-size: 13px }
  .attempts .quiet, .attempts .error { order: 1; width: 100% }
  .code { font-size: 12px }
  .log li { grid-template-columns: auto 1fr; margin-bottom: .3rem }
  .message { grid-column: 1 / -1 }
}
`
