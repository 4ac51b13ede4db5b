import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fuzzing } from '../support/fuzz.js'
import { FORGES, contextOf } from './payloads.js'
import { NEW, OLD } from './senders.js'

/** The value with any of its parts, at any depth, perhaps left out or replaced by other JSON. */
function damaged(value, isRoot = false) {
  const other = fc.jsonValue({ maxDepth: 2 })
  let kept = fc.constant(value)
  if (Array.isArray(value)) kept = fc.tuple(...value.map((member) => damaged(member)))
  else if (typeof value === 'object') {
    const parts = Object.entries(value).map(([key, part]) => [key, damaged(part)])
    kept = fc.record(Object.fromEntries(parts), { requiredKeys: [] })
  }
  return isRoot ? kept : fc.oneof({ arbitrary: kept, weight: 4 }, { arbitrary: other, weight: 1 })
}

const text = expect.any(String)

test.each(Object.entries(FORGES))(
  'any JSON from %s gives pushes and a repository of the promised types',
  async (_name, { provider, push }) => {
    const moved = { ref: 'refs/heads/main', kind: 'branch', name: 'main', before: OLD, after: NEW }
    const { event, payload } = push(moved)
    const anything = fc.jsonValue().filter((value) => typeof value === 'object' && value !== null)
    const property = fc.asyncProperty(fc.oneof(damaged(payload, true), anything), async (sent) => {
      const { pushes, repository } = await contextOf(provider, event, sent)
      expect(repository).toEqual({ fullName: text, urls: repository.urls.map(() => text) })
      expect(repository.urls).not.toContain('')
      for (const one of pushes) {
        expect(one).toEqual({
          ref: `refs/${one.kind === 'tag' ? 'tags' : 'heads'}/${one.name}`,
          kind: expect.stringMatching(/^(branch|tag)$/),
          name: expect.stringMatching(/./s),
          before: text,
          after: text,
          deleted: expect.any(Boolean),
        })
      }
    })
    await fc.assert(property, fuzzing(300))
  },
)
