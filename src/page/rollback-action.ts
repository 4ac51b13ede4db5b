// The form that rolls back, and its answer.
import type { IncomingMessage } from 'node:http'
import { problem, redirect } from './answer.js'
import type { PageAnswer } from './answer.js'
import type { PageContext } from './context.js'
import { readForm } from './form.js'
import type { Fields } from './form.js'
import { link } from './format.js'
import { formToken, isFromPage } from './guard.js'
import { readRoot } from './roots.js'

/** The token holds for one route, root and target, and only while `from` is live. */
export function rollbackFields(
  page: PageContext,
  root: string,
  target: string,
  from: string,
): Fields {
  return { root, from, token: formToken(page.password, 'rollback', page.name, root, target, from) }
}

export async function rollBack(
  page: PageContext,
  name: string,
  req: IncomingMessage,
): Promise<PageAnswer> {
  const form = await readForm(req)
  const from = form.get('from') ?? ''
  const root = page.roots.find((one) => one.name === form.get('root'))
  const refuse = (status: number, detail: string, title = 'Not rolled back'): PageAnswer =>
    problem(status, title, detail, ['See what is live', link()])
  const { token = '' } = rollbackFields(page, root?.name ?? '', name, from)
  if (!root?.rollbacks || !isFromPage(req.headers, form, token))
    return refuse(403, "The request did not come from this page's Roll back button.")

  const { kept, live, error } = await readRoot(root)
  const { running } = root.rollbacks
  const target = kept.find((one) => one.name === name)
  // The same form, sent again, joins its own rollback.
  if (running?.target.name === name) return redirect(link())
  if (running) return refuse(409, 'Another rollback is still going.')
  if (error !== undefined) return refuse(503, error)
  if (live?.name === name) return refuse(409, 'That release is live.', 'Already rolled back')
  if ((live?.name ?? '') !== from)
    return refuse(409, 'Another release has gone live since you looked.')
  if (!target) return refuse(409, 'That release is no longer kept.')
  await root.rollbacks.start(root.release, target, from)
  return redirect(link())
}
