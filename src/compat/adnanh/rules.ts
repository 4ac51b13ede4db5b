import { compileMatch } from './matches.js'
import type { HookRequest } from './request.js'
import type { Rule } from './schema.js'
import { within } from './verdict.js'
import type { CompiledRule, Site, Verdict } from './verdict.js'

const MAX_DEPTH = 24

/** With `soft`, a wrong signature does not end an `or`. */
export function compileRule(
  rule: Rule,
  soft: boolean,
  site: Site,
  level = 1,
): CompiledRule | undefined {
  if (level > MAX_DEPTH) {
    return site.error([], `Rules are nested deeper than the limit of ${MAX_DEPTH} levels.`)
  }
  if (Object.keys(rule).length !== 1) {
    return site.error([], 'A rule has exactly one of and, or, not and match. Join several by and.')
  }
  if (rule.match) return compileMatch(rule.match, within(site, 'match'))
  if (rule.not) {
    const inner = compileRule(rule.not, soft, within(site, 'not'), level + 1)
    return inner && negation(inner)
  }
  const key = rule.and ? 'and' : 'or'
  const parts = (rule[key] ?? []).map((part, index) =>
    compileRule(part, soft, within(site, key, index), level + 1),
  )
  if (!parts.every((part) => part !== undefined)) return undefined
  return {
    judge: (request) => (rule.and ? all(parts, request) : any(parts, request, soft)),
    description: [rule.and ? 'all of' : 'any of', ...parts.flatMap(indented)],
    authenticates: parts[rule.and ? 'some' : 'every'](({ authenticates }) => authenticates),
    signed: parts.some(({ signed }) => signed),
  }
}

export function indented({ description }: CompiledRule): string[] {
  return description.map((line) => `  ${line}`)
}

function negation(inner: CompiledRule): CompiledRule {
  return {
    judge(request) {
      const verdict = inner.judge(request)
      return { ...verdict, holds: !verdict.holds }
    },
    description: ['not', ...indented(inner)],
    authenticates: false,
    signed: inner.signed,
  }
}

function all(parts: readonly CompiledRule[], request: HookRequest): Verdict {
  for (const part of parts) {
    const verdict = part.judge(request)
    if (verdict.fault || !verdict.holds) return { ...verdict, holds: false }
  }
  return { holds: true, cause: 'every rule of an `and` holds' }
}

function any(parts: readonly CompiledRule[], request: HookRequest, soft: boolean): Verdict {
  const causes = new Set<string>()
  for (const part of parts) {
    const { holds, fault, cause } = part.judge(request)
    if (fault === 'broken' || (fault === 'signature' && !soft))
      return { holds: false, fault, cause }
    if (holds) return { holds, cause }
    causes.add(cause)
  }
  return { holds: false, cause: [...causes].join(', and ') || 'an `or` has no rules' }
}
