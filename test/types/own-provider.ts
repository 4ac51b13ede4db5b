// Compiled, never run: the payload type of a provider of one's own.
import { createWebhookApp, on } from 'hookline'
import type { EventName, HookFunction, Provider } from 'hookline'
import { run, serial, when } from 'hookline/hooks'
import { callHook, deliver } from 'hookline/testing'
import { expectTypeOf } from 'vitest'

// GitHub's payloads have an `action` and a `repository` too, of other types.
interface Order {
  total: string
  action: number
  repository: boolean
}
type Payment = { type: 'paid'; amount: number } | { type: 'failed'; cause: string }

const unsigned = { signature: () => undefined, verify: () => false }
const shop: Provider<Order> = {
  name: 'shop',
  ...unsigned,
  identify: (order) => ({ event: order.total }),
}
const bank: Provider<Payment> = { name: 'bank', ...unsigned }
const anyEvent: HookFunction = (_payload, event) => event
const isLarge = (order: Order): boolean => order.total.length > 3
declare function timed<E extends EventName>(hook: HookFunction<E>): HookFunction<E>

createWebhookApp({
  provider: shop,
  events: ['orders/*', 'push'],
  hook: [
    (payload, event) => {
      expectTypeOf(payload.total).toEqualTypeOf<string>()
      expectTypeOf(payload.action).toEqualTypeOf<number>()
      expectTypeOf(event).toEqualTypeOf<string>()
      // @ts-expect-error a typo
      return payload.totl
    },
    isLarge,
    anyEvent,
    timed(anyEvent),
    when({ payload: { action: 1 } }),
    run({ command: (payload) => ['echo', payload.total] }),
    { Run: { command: (payload) => ['echo', payload.total] } },
    serial([when({}), (payload) => payload.total.length], { key: (payload) => payload.action }),
    on({
      'orders/*': (payload) => expectTypeOf(payload.total).toEqualTypeOf<string>(),
      push: [isLarge, serial((payload) => payload.total.length)],
      // @ts-expect-error a typo
      '*': (payload) => payload.totl,
    }),
  ],
})
createWebhookApp({
  provider: shop,
  hook: on({ 'orders/create': (payload) => payload.total.length }),
})
createWebhookApp({
  provider: shop,
  hook: on({ 'orders/*': (payload) => payload.total.length }, { provider: 'shop' }),
})
createWebhookApp({ provider: bank, hook: (payload) => payload.type === 'paid' && payload.amount })
// @ts-expect-error a payment is no order
createWebhookApp({ provider: bank, hook: isLarge })

// Built outside the app.
const orders = on({ 'orders/*': (payload) => payload.total.length }, { provider: shop })
const inTurn = serial([isLarge])
createWebhookApp({ provider: shop, hook: [orders, inTurn] })
// @ts-expect-error a payment is no order
createWebhookApp({ provider: bank, hook: inTurn })

// Of several providers, `on` picks one.
createWebhookApp({
  provider: [shop, bank],
  hook: [
    (payload) => ('total' in payload ? payload.total : payload.type),
    orders,
    on({ paid: (payload) => payload.type.length }, { provider: bank }),
    on({ paid: (payload) => 'type' in payload }, { provider: 'bank' }),
  ],
})
createWebhookApp({
  provider: ['github', shop],
  hook: [(payload) => expectTypeOf(payload.total).toBeUnknown(), orders],
})

// A provider that is not declared with a payload type allows any field, whatever its methods return.
declare const untyped: Provider
const form = { name: 'form', ...unsigned, parse: (): Record<string, string> => ({}) }
createWebhookApp({ provider: untyped, hook: (payload) => expectTypeOf(payload.a).toBeUnknown() })
createWebhookApp({ provider: form, hook: (payload) => (payload.count = 1) })
createWebhookApp({ provider: form, hook: on({ push: (payload) => payload.commits.length }) })
on({ push: (payload) => expectTypeOf(payload.commits).toBeUnknown() }, { provider: untyped })
export const providers: Provider[] = [shop, bank, untyped, form]

await callHook((payload) => payload.total.length, { total: '1' }, { provider: shop })
await deliver(createWebhookApp({ provider: shop }), { provider: shop })
