// What refusals, many rules, large bodies and the import cost, each against its own base.
import { execFileSync } from 'node:child_process'
import { compare, print } from './parts/compare.js'
import { exampleDeliveries, largePush } from './parts/deliveries.js'
import { hookline } from './parts/receivers.js'
import { addressesIn, timeStream } from './parts/streams.js'

const app = hookline()
const examples = exampleDeliveries()
const unsigned = examples.map(({ headers, body }) => ({
  headers: Object.fromEntries(
    Object.entries(headers).filter(([name]) => !name.includes('signature')),
  ),
  body,
}))

for (const [name, refused] of Object.entries({
  'denied address': timeStream(app, examples, {
    accepted: false,
    addresses: addressesIn('203.0.113'),
  }),
  'missing signature': timeStream(app, unsigned, { accepted: false }),
})) {
  const figures = await compare(41, { accepted: timeStream(app, examples), [name]: refused })
  print(`A ${name}`, 'µs', figures, { name, atMost: 0.5 })
}

/** Only the last rule matches the sender. */
function withRules(count: number): () => Promise<number> {
  const others = Array.from({ length: count - 1 }, (_, at) => ({
    deny: `10.${at >> 7}.${(at & 127) * 2}.0/24`,
  }))
  return timeStream(hookline([...others, { allow: '140.82.112.0/20' }]), examples)
}
const rules = await compare(61, { '7 rules': withRules(7), '1,000 rules': withRules(1000) })
print('Access rules', 'µs', rules, { name: '1,000 rules', atMost: 1.2 })

for (const commits of [205, 2048]) {
  const [small, large] = [largePush(commits), largePush(commits * 10)]
  const [smallName, largeName] = [small, large].map(
    ({ body }) => `${(body.length / 1e6).toFixed(2)} MB`,
  ) as [string, string]
  // Ten of the small for each large one, so that both pay for the same garbage.
  const sizes = await compare(31, {
    [smallName]: timeStream(app, Array<typeof small>(20).fill(small)),
    [largeName]: timeStream(app, [large, large]),
  })
  print('Ten times the body', 'µs', sizes, { name: largeName, atMost: 12 })
}

function timeImport(name: string): () => number {
  const code = `const t = performance.now(); await import('${name}'); console.log(performance.now() - t)`
  return () => Number(execFileSync(process.execPath, ['--input-type=module', '-e', code]))
}
const imports = await compare(21, {
  express: timeImport('express'),
  hookline: timeImport('hookline'),
})
print('The import, in a new process', 'ms', imports, { name: 'hookline', atMost: 0.5 })
