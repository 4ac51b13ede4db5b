import type { Environment } from '../../log/secrets.js'

/**
 * Unsets what points git at another repository, as when the receiver was started from a git hook.
 * These are from `git rev-parse --local-env-vars`, without those that only carry settings.
 */
export const OUTSIDE_ANY_REPOSITORY: Environment = Object.fromEntries(
  [
    'GIT_ALTERNATE_OBJECT_DIRECTORIES',
    'GIT_COMMON_DIR',
    'GIT_CONFIG',
    'GIT_DIR',
    'GIT_GRAFT_FILE',
    'GIT_IMPLICIT_WORK_TREE',
    'GIT_INDEX_FILE',
    'GIT_INTERNAL_SUPER_PREFIX',
    'GIT_NAMESPACE',
    'GIT_NO_REPLACE_OBJECTS',
    'GIT_OBJECT_DIRECTORY',
    'GIT_PREFIX',
    'GIT_QUARANTINE_PATH',
    'GIT_REPLACE_REF_BASE',
    'GIT_SHALLOW_FILE',
    'GIT_WORK_TREE',
  ].map((name) => [name, undefined]),
)

/** With no terminal and no askpass program, nothing can prompt, whichever ssh command is used. */
const NO_PROMPTS: Environment = {
  GIT_TERMINAL_PROMPT: '0',
  // Empty, since git would otherwise fall back on core.askPass and SSH_ASKPASS.
  GIT_ASKPASS: '',
  SSH_ASKPASS: undefined,
  SSH_ASKPASS_REQUIRE: 'never',
  DISPLAY: undefined,
  GCM_INTERACTIVE: 'never',
}

/** Git settings in order. A key may repeat. */
export type GitConfig = readonly (readonly [key: string, value: string])[]

/** `config` is added to any settings that the environment carries already. */
export function gitEnvironment(config: GitConfig = []): Environment {
  const entries: GitConfig = [
    // Housekeeping in the background would outlast the tree's lock.
    ['gc.autoDetach', 'false'],
    ['maintenance.autoDetach', 'false'],
    ...config,
  ]
  const inherited = Number(process.env.GIT_CONFIG_COUNT) || 0
  // In English, since git's errors are recognized by their text.
  const env: Record<string, string> = { LANGUAGE: 'en' }
  entries.forEach(([key, value], index) => {
    env[`GIT_CONFIG_KEY_${inherited + index}`] = key
    env[`GIT_CONFIG_VALUE_${inherited + index}`] = value
  })
  env.GIT_CONFIG_COUNT = String(inherited + entries.length)
  return { ...OUTSIDE_ANY_REPOSITORY, ...NO_PROMPTS, ...env }
}
