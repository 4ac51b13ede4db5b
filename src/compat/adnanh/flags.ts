import type { Flag } from '../../server/format.js'

type Row = [usage: string, help: string, unsupported?: Flag['unsupported']]

const AS_USER = 'Start the server as that user, as with User= in a systemd unit.'
const NO_IDS = 'Log lines have no request ids.'

const ROWS: Row[] = [
  ['hooks file', 'a hooks file; may be repeated (default: hooks.json)'],
  ['template', 'fill in getenv, cat, credential and js in the hooks files'],
  ['hotreload', 'reload when a hooks file changes'],
  ['ip address', 'the address to listen on (default: 0.0.0.0)'],
  ['port number', 'the port (default: 9000)'],
  ['urlprefix path', 'serve hooks at /<path>/<id> (default: hooks)'],
  ['http-methods list', 'the methods of hooks that list none, with commas between'],
  ['header name=value', 'a header for every answer; may be repeated'],
  ['secure', 'serve HTTPS'],
  ['cert file', 'the PEM certificate chain (default: cert.pem)'],
  ['key file', 'its PEM key (default: key.pem)'],
  ['tls-min-version version', '1.0, 1.1, 1.2 or 1.3 (default: 1.2)'],
  ['cipher-suites list', 'TLS cipher suites, with commas between'],
  ['verbose', "also log the commands' output"],
  ['debug', 'the same as -verbose'],
  ['logfile file', 'append the log here; implies -verbose'],
  ['pidfile file', 'write the process id here'],
  [
    'nopanic',
    'An error in one hook disables that hook, and any other error stops the start.',
    'warning',
  ],
  ['max-multipart-mem bytes', 'A body of up to 25 MiB is held in memory.', 'warning'],
  ['x-request-id', NO_IDS, 'warning'],
  ['x-request-id-limit length', NO_IDS, 'warning'],
  ['setuid id', AS_USER, 'error'],
  ['setgid id', AS_USER, 'error'],
  ['socket path', 'Listen on a loopback port, with -ip 127.0.0.1.', 'error'],
  ['list-cipher-suites', 'Run `openssl ciphers -stdname`.', 'error'],
  ['version', 'Run `hookline --version`.', 'error'],
]

/** Go takes one dash or two. With two dashes, these are hookline's own flags. */
const OWN_FLAGS = ['port', 'version']

export const FLAGS = ROWS.map(([usage, help, unsupported]): Flag => {
  const [name = '', value] = usage.split(' ')
  const spellings = OWN_FLAGS.includes(name)
    ? ([`-${name}`] as const)
    : ([`-${name}`, `--${name}`] as const)
  return { spellings, value, help, unsupported }
})
