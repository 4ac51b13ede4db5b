// What the page sends: the frame around every view, and the headers on every answer.
import { Buffer } from 'node:buffer'
import { createHash } from 'node:crypto'
import type { ServerResponse } from 'node:http'
import { Markup, markup } from './markup.js'
import { STYLE } from './style.js'
import { link } from './words.js'

export interface Answer {
  readonly status: number
  readonly headers?: Readonly<Record<string, string>>
  readonly body: string
}

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'`,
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

export function framed(title: string, view: Markup, status = 200): Answer {
  const page = markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · hookline</title>
<link rel="icon" href="${ICON}">
<style>${new Markup(STYLE)}</style>
</head>
<body>
<header><div><a href="${link()}"><img src="${ICON}" alt="" width="22" height="22">hookline</a></div></header>
<main>${view}</main>
</body>
</html>
`
  return { status, body: page.text }
}

/** A page that says what went wrong, with one way on. */
export function problem(
  status: number,
  title: string,
  detail: string,
  [label, href] = ['All deliveries', link()],
): Answer {
  const view = markup`<div class="card empty"><h1>${title}</h1><p>${detail}</p><p><a href="${href}">${label}</a></p></div>`
  return framed(title, view, status)
}

export function send(res: ServerResponse, { status, headers, body }: Answer): void {
  // Other middleware, such as a timeout, may have answered while the store was read.
  if (res.headersSent) return
  // An app-wide CORS middleware would let other sites read the payloads and the replay token.
  res.removeHeader('Access-Control-Allow-Origin')
  res.writeHead(status, { ...HEADERS, ...headers, 'Content-Length': Buffer.byteLength(body) })
  res.end(body)
}
