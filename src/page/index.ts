/**
 * A page that shows a queue's deliveries as they run, and replays or cancels them.
 * @module hookline/page
 */
export { deliveriesPage } from './page.js'

export type { DeliveriesPage, DeliveriesPageOptions, ReleasePageOptions } from './page.js'
