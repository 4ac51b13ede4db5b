// In each format, a config with a good hook and a `dead` one, which each leave a file of that name.

export const own = (dead) => `routes:
  /dead: ${dead}
  /good: { secret: false, access: all, hook: { Run: { shell: touch good } } }`

export const touching = (id) =>
  `id: ${id}, execute-command: touch, include-command-output-in-response: true, pass-arguments-to-command: [{ source: string, name: ${id} }]`
export const hooks = (dead) => `- { ${dead} }\n- { ${touching('good')} }`
export const signedWith = (secret) =>
  `${touching('dead')}, trigger-rule: { not: { match: { type: payload-hmac-sha1, secret: "${secret}", parameter: { source: header, name: A } } } }`

export const repositories = (dead) => ({
  'pid-file': null,
  repositories: [
    { url: 'https://example.test/dead', deploy: 'touch dead', ...dead },
    { url: 'https://example.test/good', deploy: 'touch good' },
  ],
})

export const ini = (dead) => `[repos]
good.path = .
good.cmd = touch good
dead.path = .
dead.cmd = touch dead
[subscriptions]
good.url = *good
good.subs = good
dead.url = *dead
dead.subs = dead
${dead}`
