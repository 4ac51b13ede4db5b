// Quoting keeps a value as data for the command's own shell only. This finds the commands that may
// evaluate it as code. A false positive only limits such a command to plain values.

/** Programs and builtins that run an argument or a variable's value, or evaluate arithmetic. */
const EVALUATORS = new Set(
  `eval source trap alias let declare typeset local readonly read unset getopts [[
  exec command builtin env nohup nice ionice time timeout setsid stdbuf flock chroot nsenter unshare
  sudo doas su sg runuser systemd-run ssh rsh scp rsync at batch crontab watch script screen tmux
  xargs parallel find foreach make awk gawk mawk sed ed ex m4 expect busybox docker podman kubectl
  mysql psql sqlite3 ansible ansible-playbook puppet salt salt-call npx`.split(/\s+/),
)
const INTERPRETER =
  /^(?:(?:a|ba|da|k|mk|z|c|tc|fi)?sh|(?:python|perl|ruby|php|lua|tclsh)[\d.]*|node(?:js)?|deno|bun)$/
/** The options with which git is given a line of shell. */
const GIT_SHELL_OPTION = /^(?:-c|-x|--exec|--upload-pack|--receive-pack)(?:=|$)/

const baseName = (path: string): string => path.slice(path.lastIndexOf('/') + 1)

/** Describes the part of a command that could run a value as code, or returns `undefined`. */
export function findEvaluator(command: string, programs: readonly string[]): string | undefined {
  // Where /bin/sh is bash, an index or an offset is arithmetic too, and can run commands.
  if (/\(\(|\$\[|\]=|\$\{(?:!|\w+(?:\[|:[^-=+?]))/.test(command)) return 'arithmetic'
  if (programs.some(isComputed)) return 'a program whose name is computed'
  if (programs.includes('.')) return '`.`'
  // Quotes are dropped, so that the words of nested commands count too.
  const words: string[] =
    command.replace(/\\\n|['"\\]/g, '').match(/[^\s;&|()<>`]+|[;&|()<>`\n]/g) ?? []
  const written = words.filter((_, at) => words[at - 1] === '>').map(baseName)
  if (programs.some((program) => program.includes('/') && written.includes(baseName(program)))) {
    return 'a program that it writes itself'
  }
  const found = words.find((word, at) => {
    const name = baseName(word)
    const next = words[at + 1] ?? ''
    if (name === 'git') return words.slice(at).some((later) => GIT_SHELL_OPTION.test(later))
    if (name === 'export') return !/^\w+=/.test(next)
    if (name === 'printf' || name === 'test' || name === '[') return next === '-v'
    return EVALUATORS.has(name) || (INTERPRETER.test(name) && !isScript(next, command))
  })
  return found && `\`${found}\``
}

/** `$HOME/bin/deploy` names its program well enough, and `$SHELL` does not. */
function isComputed(program: string): boolean {
  return /[$`]/.test(program) && (program.includes('PULLBOT_') || !/\/[\w.-]+"?$/.test(program))
}

/** Whether a word is a file of code that the command does not also write, as in `sh deploy.sh`. */
function isScript(word: string, command: string): boolean {
  const isPath = /^[\w~./][\w./-]*$/.test(word) && /[./]/.test(word) && !/\/(dev|proc)\//.test(word)
  return isPath && command.split(baseName(word)).length === 2
}
