import { compileMatch } from './matches.js'
import type { HookRequest } from './request.js'
import type { Rule } from './schema.js'
import type { CompiledRule, RuleResult } from './compiled-rule.js'
import { within } from './hook-scope.js'
import type { HookScope } from './hook-scope.js'

const MAX_DEPTH = 24

/** With `soft`, a wrong signature does not end an `or`. */
export function compileRule(
  rule: Rule,
  soft: boolean,
  scope: HookScope,
  level = 1,
): CompiledRule | undefined {
  if (scope.report.full) return undefined
  if (level > MAX_DEPTH) {
    return scope.error([], `Rules are nested deeper than the limit of ${MAX_DEPTH} levels.`)
  }
  if (Object.keys(rule).length !== 1) {
    const message = 'A rule has exactly one of and, or, not and match. Join several by and.'
    // webhook takes the first of several, and silently leaves the other checks off.
    if (Object.keys(rule).length > 1) return scope.report.refuse(scope.locate([]), message)
    return scope.error([], message)
  }
  if (rule.match) return compileMatch(rule.match, within(scope, 'match'))
  if (rule.not) {
    const inner = compileRule(rule.not, soft, within(scope, 'not'), level + 1)
    return inner && negate(inner)
  }
  const key = rule.and ? 'and' : 'or'
  const parts = (rule[key] ?? []).map((part, index) =>
    compileRule(part, soft, within(scope, key, index), level + 1),
  )
  if (!parts.every((part) => part !== undefined)) return undefined
  return {
    evaluate: (request) =>
      rule.and ? evaluateAnd(parts, request) : evaluateOr(parts, request, soft),
    description: [rule.and ? 'all of' : 'any of', ...parts.flatMap(indented)],
    authenticates: parts[rule.and ? 'some' : 'every'](({ authenticates }) => authenticates),
    signed: parts.some(({ signed }) => signed),
  }
}

export function indented({ description }: CompiledRule): string[] {
  return description.map((line) => `  ${line}`)
}

function negate(inner: CompiledRule): CompiledRule {
  return {
    evaluate(request) {
      const result = inner.evaluate(request)
      return { ...result, satisfied: !result.satisfied }
    },
    description: ['not', ...indented(inner)],
    authenticates: false,
    signed: inner.signed,
  }
}

function evaluateAnd(parts: readonly CompiledRule[], request: HookRequest): RuleResult {
  for (const part of parts) {
    const result = part.evaluate(request)
    if (result.error || !result.satisfied) return { ...result, satisfied: false }
  }
  return { satisfied: true, cause: 'every rule of an `and` is satisfied' }
}

function evaluateOr(
  parts: readonly CompiledRule[],
  request: HookRequest,
  soft: boolean,
): RuleResult {
  const causes = new Set<string>()
  for (const part of parts) {
    const { satisfied, error, cause } = part.evaluate(request)
    if (error === 'invalid' || (error === 'signature' && !soft)) {
      return { satisfied: false, error, cause }
    }
    if (satisfied) return { satisfied, cause }
    causes.add(cause)
  }
  return { satisfied: false, cause: [...causes].join(', and ') || 'an `or` has no rules' }
}
