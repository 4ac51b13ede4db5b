import { commandCases } from './commands.js'
import { ruleCases } from './rules.js'
import { valueCases } from './values.js'

export const cases = [...ruleCases, ...valueCases, ...commandCases]

/** Requests that reach no hook. */
export const elsewhere = [
  ['/', { status: 200, body: 'OK' }],
  ['/hooks/unknown', { status: 404, body: 'Hook not found.' }],
  ['/hooks/CASE-0', { status: 404, body: 'Hook not found.' }],
  ['/hooks/case-0/more', { status: 404, body: 'Hook not found.' }],
  ['/hooks/', { status: 404, body: 'Hook not found.' }],
  ['/hooks', { status: 404, body: '404 page not found\n' }],
  ['/case-0', { status: 404, body: '404 page not found\n' }],
]
