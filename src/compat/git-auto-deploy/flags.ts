import type { Flag } from '../../server/format.js'

/** Why a setting is not supported. Each text is used for its flag, its variable and its key. */
export const WHY_UNSUPPORTED = {
  daemon: 'hookline stays in the foreground. Run it under systemd.',
  keyscan: "Add each host's key to ~/.ssh/known_hosts yourself, after checking its fingerprint.",
  force: 'hookline never ends another process to get its port.',
  root: 'hookline runs as whoever starts it.',
  webUi: 'There is no web interface for this format.',
  testCases: 'Requests are not saved as test cases.',
  details: 'The status of the answer tells how the deploy ended, and the log has the details.',
  stdout: "Commands' output always goes to the log.",
} as const

/** `--host`, `--port`, `--pid-file`, `--log-file` and `--log-level` are the command's own. */
export const FLAGS: readonly Flag[] = [
  { spellings: ['--config', '-c'], value: 'file', help: 'the config, as an argument would be' },
  { spellings: ['--quiet', '-q'], help: 'print nothing once started' },
  { spellings: ['--ssl'], help: 'serve HTTPS' },
  { spellings: ['--ssl-cert'], value: 'file', help: 'the certificate, with or without its key' },
  { spellings: ['--ssl-key'], value: 'file', help: "the certificate's key" },
  { spellings: ['--ssl-pem'], value: 'file', help: "older versions' certificate and key" },
  { spellings: ['--daemon-mode', '-d'], help: WHY_UNSUPPORTED.daemon, unsupported: 'error' },
  { spellings: ['--ssh-keyscan'], help: WHY_UNSUPPORTED.keyscan, unsupported: 'warning' },
  { spellings: ['--force'], help: WHY_UNSUPPORTED.force, unsupported: 'warning' },
  { spellings: ['--allow-root-user'], help: WHY_UNSUPPORTED.root, unsupported: 'warning' },
  { spellings: ['--ws-port'], value: 'port', help: WHY_UNSUPPORTED.webUi, unsupported: 'warning' },
]
