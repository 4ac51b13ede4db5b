/** An item's place in a list. */
export class Link<Item> {
  readonly item: Item
  previous: Link<Item> = this
  next: Link<Item> = this

  constructor(item: Item) {
    this.item = item
  }

  get isListed(): boolean {
    return this.next !== this
  }

  /** Returns false if it had been removed already. */
  remove(): boolean {
    if (!this.isListed) return false
    this.previous.next = this.next
    this.next.previous = this.previous
    this.previous = this.next = this
    return true
  }
}

/**
 * A list for items that come and go with every request. A `Set` hashes and reallocates as they do,
 * which adds about 1% to a delivery's time (bench/in-process.ts).
 */
export class LinkedList<Item> {
  readonly #head = new Link(undefined as Item)

  add(item: Item): Link<Item> {
    const link = new Link(item)
    link.previous = this.#head.previous
    link.next = this.#head
    this.#head.previous = link.previous.next = link
    return link
  }

  items(): Item[] {
    const all = []
    for (let link = this.#head.next; link !== this.#head; link = link.next) all.push(link.item)
    return all
  }
}
