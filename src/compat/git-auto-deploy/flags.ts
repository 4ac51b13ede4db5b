import type { Flag } from '../../server/format.js'

/** Why a setting is left out. Each serves its flag, its variable and its key. */
export const LEFT_OUT = {
  daemon: 'hookline stays in the foreground. Remove it, and run hookline under systemd.',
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
  { spellings: ['--daemon-mode', '-d'], help: LEFT_OUT.daemon, unsupported: 'error' },
  { spellings: ['--ssh-keyscan'], help: LEFT_OUT.keyscan, unsupported: 'warning' },
  { spellings: ['--force'], help: LEFT_OUT.force, unsupported: 'warning' },
  { spellings: ['--allow-root-user'], help: LEFT_OUT.root, unsupported: 'warning' },
  { spellings: ['--ws-port'], value: 'port', help: LEFT_OUT.webUi, unsupported: 'warning' },
]
