/**
 * A page that shows a queue's deliveries and replays them.
 * @module hookline/page
 */
export { deliveriesPage } from './page.js'

export type { DeliveriesPage, DeliveriesPageOptions } from './page.js'
