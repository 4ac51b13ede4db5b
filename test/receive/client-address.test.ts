import { once } from 'node:events'
import http from 'node:http'
import { join } from 'node:path'
import express from 'express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { temporaryFolder } from '../support/processes.js'

const GITHUB = '140.82.115.1'
const forwarded = (chain) => ({ ...githubHeaders('{}', SECRET), 'x-forwarded-for': chain })

test.each([
  [undefined, `${GITHUB}`, '127.0.0.1'],
  [false, `${GITHUB}`, '127.0.0.1'],
  [0, `${GITHUB}`, '127.0.0.1'],
  ['10.0.0.0/8', `${GITHUB}`, '127.0.0.1'],
  ['loopback', '', '127.0.0.1'],
  ['loopback', `${GITHUB}`, GITHUB],
  ['loopback', `${GITHUB}, 203.0.113.9`, '203.0.113.9'],
  ['loopback', `::ffff:${GITHUB}`, GITHUB],
  ['loopback', `${GITHUB}:5678`, GITHUB],
  ['loopback', '[2606:50C0::1]:443', '2606:50c0::1'],
  ['loopback', `${GITHUB}, unknown`, undefined],
  ['loopback, uniquelocal, linklocal', `9.9.9.9, ${GITHUB}, 169.254.0.1, 10.0.0.1`, GITHUB],
  ['127.0.0.0/24', `${GITHUB}`, GITHUB],
  [['127.0.0.1', '10.0.0.0/8'], `9.9.9.9, ${GITHUB}, 10.0.0.1:5678`, GITHUB],
  [1, `${GITHUB}, 203.0.113.9`, '203.0.113.9'],
  [2, `9.9.9.9, ${GITHUB}, 203.0.113.9`, GITHUB],
  [true, `${GITHUB}, 203.0.113.9`, '203.0.113.9'],
  [(ip, hop) => hop === 0 || ip === '203.0.113.9', `9.9.9.9, ${GITHUB}, 203.0.113.9`, GITHUB],
  [async () => false, `${GITHUB}`, '127.0.0.1'],
])('trustProxy %j with X-Forwarded-For %j finds %s', async (trustProxy, chain, ip) => {
  const { app, calls } = recordingApp({ trustProxy })
  await post(await serve(app), '{}', forwarded(chain))
  expect(calls[0].context.ip).toBe(ip)
})

test("naming GitHub's address gets an untrusted peer nothing", async () => {
  const url = await serve(express().use(recordingApp({ access: 'github' }).app))
  const headers = { ...forwarded(GITHUB), 'x-real-ip': GITHUB, forwarded: `for=${GITHUB}` }
  expect(await post(url, '{}', headers)).toMatchObject({ status: 403, reason: 'address-denied' })
})

test('a trusted proxy that names no address gives address-unknown', async () => {
  const { app, logText } = recordingApp({ access: 'github', trustProxy: 1 })
  const answer = await post(await serve(app), '{}', forwarded('unknown'))
  expect(answer).toMatchObject({ status: 403, reason: 'address-unknown' })
  expect(logText()).toContain('no valid address in X-Forwarded-For: "unknown"')
})

describe("Express's `trust proxy`", () => {
  const behind = async (setting, options = {}) => {
    const recording = recordingApp({ access: 'github', ...options })
    const url = await serve(express().set('trust proxy', setting).use(recording.app))
    return {
      ...recording,
      statusFor: async (chain) => (await post(url, '{}', forwarded(chain))).status,
    }
  }

  test('is followed', async () => {
    const { statusFor, logText } = await behind(2)
    expect(await statusFor(`${GITHUB}, 10.0.0.1`)).toBe(200)
    expect(logText()).toBe('')
  })

  test.each([false, 0])('gives way to `trustProxy: %s`', async (trustProxy) => {
    expect(await (await behind('loopback', { trustProxy })).statusFor(GITHUB)).toBe(403)
  })

  test.each([true, Infinity])('counts as one hop when %s, with one warning', async (setting) => {
    const { statusFor, logText } = await behind(setting)
    expect(await statusFor(GITHUB)).toBe(200)
    expect(await statusFor(`${GITHUB}, 203.0.113.9`)).toBe(403)
    expect(logText().match(/Express's `trust proxy` trusts every proxy/g)).toHaveLength(1)
  })
})

test("the warning about Express's setting comes with the first request", async () => {
  const { app, logText } = recordingApp()
  await post(await serve(express().set('trust proxy', true).use(app)), '{}', forwarded(GITHUB))
  expect(logText()).toContain('trusts every proxy')
})

test.each([
  [undefined, 403, /set `trustProxy: 1`/],
  [1, 200, /^$/],
])('on a Unix socket, trustProxy %s gives %d', async (trustProxy, status, log) => {
  const { app, logText } = recordingApp({ access: 'github', trustProxy })
  const socketPath = join(temporaryFolder(), 'socket')
  const server = http.createServer(app).listen(socketPath)
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  const request = http.request({ socketPath, method: 'POST', headers: forwarded(GITHUB) })
  const [response] = await once(request.end('{}'), 'response')
  expect(response.resume().statusCode).toBe(status)
  expect(logText()).toMatch(log)
})
