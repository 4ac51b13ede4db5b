// Updates the page in place. A node that stays is never moved, so it keeps focus and selection.

/** Whether the reader's selection starts or ends in this node. */
export function holdsSelection(node: Node): boolean {
  const selection = getSelection()
  if (!selection || selection.isCollapsed) return false
  return node.contains(selection.anchorNode) || node.contains(selection.focusNode)
}

export function isInUse(node: Node): boolean {
  const focused = document.activeElement
  return holdsSelection(node) || (focused instanceof HTMLAnchorElement && node.contains(focused))
}

/** Elements are told apart by `data-key`, or else by their tag and first class. */
function identify(node: Node): string {
  if (!(node instanceof HTMLElement)) return node.nodeName
  return node.dataset.key ?? `${node.nodeName}.${node.classList[0]}`
}

/** Text is matched only in place, since the white space between elements all looks alike. */
function findMatch(from: ChildNode | null, wanted: Node): ChildNode | undefined {
  const identity = identify(wanted)
  for (let node = from; node; node = node.nextSibling) {
    if (identify(node) === identity) return node
    if (wanted instanceof Text) break
  }
  return undefined
}

/** What the reader is using stays, dimmed, until an update finds it unused. */
function removeUpTo(from: ChildNode | null, end: ChildNode | null): void {
  for (let node = from, next; node && node !== end; node = next) {
    next = node.nextSibling
    if (!isInUse(node)) node.remove()
    else if (node instanceof Element) node.classList.add('stale')
  }
}

function patchAttributes(shown: Element, wanted: Element): void {
  for (const name of shown.getAttributeNames()) {
    // The reader opens and closes a `details`.
    if (name !== 'open' && !wanted.hasAttribute(name)) shown.removeAttribute(name)
  }
  for (const { name, value } of wanted.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value)
  }
}

/** Makes `shown` look like `wanted`, except in elements with `data-keep`. It takes `wanted` apart. */
export function patch(shown: Node, wanted: Node): void {
  if (shown.isEqualNode(wanted)) return
  if (!(shown instanceof Element && wanted instanceof Element)) {
    if (!holdsSelection(shown)) shown.nodeValue = wanted.nodeValue
    return
  }
  if (shown.hasAttribute('data-keep')) return
  patchAttributes(shown, wanted)
  let next = shown.firstChild
  for (const child of [...wanted.childNodes]) {
    const match = findMatch(next, child)
    if (match) {
      removeUpTo(next, match)
      patch(match, child)
      next = match.nextSibling
    } else shown.insertBefore(child, next)
  }
  removeUpTo(next, null)
}
