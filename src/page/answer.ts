// What the page sends: the frame around every view, and the headers on every answer.
import { Buffer } from 'node:buffer'
import { createHash } from 'node:crypto'
import type { ServerResponse } from 'node:http'
import SCRIPT from './browser/live.js?source'
import { link } from './format.js'
import { Markup, markup } from './markup.js'
import { STYLE } from './style.js'

export interface PageAnswer {
  readonly status: number
  readonly headers?: Readonly<Record<string, string>>
  readonly body: string
}

/** A view that the page's script keeps up to date. */
export interface LiveView {
  title: string
  content: Markup
  /** The query that asks for this view again. */
  query: Record<string, string | undefined>
  pollMs: number
}

const hashSource = (text: string): string =>
  `'sha256-${createHash('sha256').update(text).digest('base64')}'`

const POLICY = [
  "default-src 'none'",
  `style-src ${hashSource(STYLE)}`,
  `script-src ${hashSource(SCRIPT)}`,
  "connect-src 'self'",
  'img-src data:',
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
]

const HEADERS = {
  'Content-Type': 'text/html; charset=utf-8',
  'Content-Security-Policy': POLICY.join('; '),
  'Cache-Control': 'no-store',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
  'X-Robots-Tag': 'noindex',
}

const ICON = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">' +
    '<rect width="24" height="24" rx="6" fill="#3450c8"/>' +
    '<path d="M15.5 5v10a3.75 3.75 0 0 1-7.5 0v-3l2.5 2" fill="none" stroke="#fff" ' +
    'stroke-width="2" stroke-linecap="round" stroke-linejoin="round"/></svg>',
)}`

function wholePage(title: string, main: Markup): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · hookline</title>
<link rel="icon" href="${ICON}">
<style>${new Markup(STYLE)}</style>
</head>
<body>
<header><div><a href="${link()}"><img src="${ICON}" alt="" width="22" height="22">hookline</a><span class="connection" role="status"></span></div><p class="banner" role="alert"></p></header>
${main}
</body>
</html>
`.text
}

export function staticPage(title: string, content: Markup, status = 200): PageAnswer {
  return { status, body: wholePage(title, markup`<main>${content}</main>`) }
}

function liveMain({ content, query, pollMs }: LiveView): Markup {
  return markup`<main data-poll-query="${link({ ...query, update: '1' })}" data-poll-ms="${pollMs}">${content}</main>`
}

export function livePage(view: LiveView): PageAnswer {
  const main = markup`${liveMain(view)}\n<script type="module">${new Markup(SCRIPT)}</script>`
  return { status: 200, body: wholePage(view.title, main) }
}

/** The answer to the script's poll. */
export function liveUpdate(view: LiveView): PageAnswer {
  const { text } = markup`<!doctype html><title>${view.title} · hookline</title>${liveMain(view)}`
  return { status: 200, body: text }
}

/** A page that says what went wrong, with one link to follow. */
export function problem(
  status: number,
  title: string,
  detail: string,
  [label, href] = ['All deliveries', link()],
): PageAnswer {
  const view = markup`<div class="empty card"><h1>${title}</h1><p>${detail}</p><p><a href="${href}">${label}</a></p></div>`
  return staticPage(title, view, status)
}

export const notFound = (): PageAnswer =>
  problem(404, 'No such delivery', 'Finished deliveries are removed when their retention ends.')

export const redirect = (to: string): PageAnswer => ({
  status: 303,
  headers: { Location: to },
  body: '',
})

export function send(res: ServerResponse, { status, headers, body }: PageAnswer): void {
  // Other middleware, such as a timeout, may have answered while the store was read.
  if (res.headersSent) return
  // An app-wide CORS middleware would let other sites read the payloads and the forms' tokens.
  res.removeHeader('Access-Control-Allow-Origin')
  res.writeHead(status, { ...HEADERS, ...headers, 'Content-Length': Buffer.byteLength(body) })
  res.end(body)
}
