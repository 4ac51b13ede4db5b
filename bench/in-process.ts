// Time per delivery on request streams, against the floor and the peers.
import { compare, print } from './parts/compare.js'
import { exampleDeliveries, largePush } from './parts/deliveries.js'
import { RECEIVERS } from './parts/receivers.js'
import { timeStream } from './parts/streams.js'

const push = largePush(2048)
const megabytes = (push.body.length / 1e6).toFixed(1)
const works = [
  ['The 329 example payloads', exampleDeliveries(), true, 1.05],
  ['The same with a wrong signature', exampleDeliveries('wrong'), false, 1.1],
  [`A ${megabytes} MB push of 2,048 commits`, [push, push, push, push], true, 1.05],
] as const

const handlers = Object.entries(RECEIVERS).map(([name, make]) => [name, make()] as const)
for (const [title, deliveries, accepted, atMost] of works) {
  const measures = handlers.map(
    ([name, handler]) => [name, timeStream(handler, [...deliveries], { accepted })] as const,
  )
  print(title, 'µs', await compare(101, Object.fromEntries(measures)), { name: 'hookline', atMost })
}
