import examples from '@octokit/webhooks-examples'
import express from 'express'
import { expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { hubSignature, post, serve } from '../support/http.js'

const deliveries = examples.flatMap(({ name, examples }) =>
  examples.map((payload) => ({ event: name, payload })),
)

const encodings = {
  'application/json': (json) => json,
  'application/x-www-form-urlencoded': (json) => new URLSearchParams({ payload: json }).toString(),
}
const signatureHeaders = { sha256: 'x-hub-signature-256', sha1: 'x-hub-signature' }
const ways = Object.keys(encodings).flatMap((type) =>
  Object.keys(signatureHeaders).map((hash) => [type, hash]),
)

test.each(ways)(
  'all example payloads as %s with %s arrive intact, and are refused with one byte changed',
  async (type, hash) => {
    const { app, calls } = recordingApp()
    const url = `${await serve(express().use('/myProject', app))}/myProject`
    expect(deliveries).toHaveLength(329)

    for (const [index, { event, payload }] of deliveries.entries()) {
      const body = Buffer.from(encodings[type](JSON.stringify(payload)))
      const headers = {
        'content-type': type,
        'x-github-event': event,
        'x-github-delivery': `d-${index}`,
        [signatureHeaders[hash]]: hubSignature(SECRET, body, hash),
      }
      expect(await post(url, body, headers)).toMatchObject({ status: 200, reason: 'done' })
      expect(calls[index]).toMatchObject({ event, delivery: `d-${index}` })
      expect(calls[index].payload).toStrictEqual(payload)

      body[(index * 7919) % body.length] ^= 1
      expect(await post(url, body, headers)).toMatchObject({
        status: 403,
        reason: 'signature-mismatch',
      })
    }
    expect(calls).toHaveLength(329)
  },
)
