import { describe, expect, test } from 'vitest'
import { compileCommand, findUnsafeValue } from '../../../src/compat/pullbot/command.js'
import { HOSTILE, shellIn } from './shell.js'

const repo = 'ssh://git@git.example.net:2222/web/site.git'
const objection = (text, sent) => findUnsafeValue(compileCommand(text), { repo, ref: '', ...sent })

describe('a placeholder arrives as data', () => {
  // Each command, and what it prints with V for the value.
  test.each([
    ['./show %(ref)s', '<V>'],
    [`./show '%(ref)s' "%(ref)s"`, '<V><V>'],
    [`./show a%(ref)sb 'c %(ref)s d'"e %(ref)s f"%(ref)s%(ref)s`, '<aVb><c V de V fVV>'],
    [`./show "it's %(ref)s" 'a "%(ref)s"' \\'%(ref)s\\"`, `<it's V><a "V"><'V">`],
    ['./show "$(./show %(ref)s "%(ref)s" \'%(ref)s\')"', '<<V><V><V>>'],
    ['./show "$(./show "$(./show %(ref)s)") %(ref)s"', '<<<V>> V>'],
    ['./show "`./show %(ref)s \\"%(ref)s\\"`"', '<<V><V>>'],
    ['x=`./show "\\`./show %(ref)s\\`"`; ./show "$x"', '<<<V>>>'],
    ['x=%(ref)s; ./show "$x%(ref)s" ${y:-\'}\'}%(ref)s "${y:-\'}%(ref)s"', "<VV><}V><'V>"],
    ['./show "$(case a in a) ./show %(ref)s;; (b) :;; esac) %(ref)s"', '<<V> V>'],
    ['cat <<EOF\n\'%(ref)s\' "%(ref)s" $(./show %(ref)s)\nEOF\n./show %(ref)s', `'V' "V" <V>\n<V>`],
    [
      "cat <<'EOF'\n$HOME `id` \\ %(ref)s \\%(ref)s $%(ref)s\nEND\nEOF",
      '$HOME `id` \\ V \\V $V\nEND\n',
    ],
    ['cat <<-\\A; cat <<"B C"\n\t%(ref)s\n\tA\n$x%(ref)s\nB C', 'V\n$xV\n'],
    ['./show "$(cat <<EOF\n)%(ref)s.\nEOF\n)"', '<)V.>'],
    ["# it's %(ref)s\n./show a#%(ref)s # don't\n./show \\\n%(ref)s", '<a#V><V>'],
    ['for x in %(ref)s; do if true; then ./show "$x"; fi; done 2>&1 | cat', '<V>'],
    [
      './show 100%% "%%(ref)s" %(subscriber)s %(path)s %(repo)s',
      '<100%><%(ref)s><site></srv/a b><git@host:a.git>',
    ],
  ])('in %j', (text, printed) => {
    const shell = shellIn()
    for (const ref of HOSTILE) {
      expect(objection(text, { ref })).toBeUndefined()
      expect(shell.output(text, ref)).toBe(printed.split('V').join(ref))
    }
    expect(shell.files()).toEqual(['show'])
  })
})

test.each([
  ['echo $((1 + (%(ref)s)))', /in arithmetic/],
  ['echo "${x:-%(ref)s}"', /inside \$\{/],
  ['echo $%(ref)s', /right after/],
  ['echo \\%(ref)s', /right after/],
  ["echo $'\\'%(ref)s'", /shells read differently/],
  ['cat <<%(ref)s\nx', /delimiter/],
  ['cat <<EOF\n%(ref)s', /here-document is not closed/],
  ["echo '%(ref)s", /' quote is not closed/],
  ['echo "$(echo %(ref)s', /\$\( is not closed/],
  ['echo %(branch)s', /%\(branch\)s is unknown/],
  ['date +%F', /write %% for a percent sign/],
  [`echo ${'$('.repeat(65).replaceAll('(', '( ')}%(ref)s${')'.repeat(65)}`, /limit of 64 levels/],
  ['x'.repeat(16_385), /limit of 16384 characters/],
])('refuses a command that it cannot make safe, case %#', (text, message) => {
  expect(() => compileCommand(text)).toThrow(message)
})

describe('where a value could be read again as code', () => {
  test.each([
    "sh -c './show %(ref)s'",
    '/bin/"sh" -ec "./show %(ref)s"',
    'eval ./show %(ref)s',
    'x=%(ref)s; ev\\al "./show $x"',
    'echo ./show %(ref)s | sh',
    'echo ./show %(ref)s | sh /dev/stdin',
    'sh <<EOF\n./show %(ref)s\nEOF',
    'echo ./show %(ref)s >next.sh; sh next.sh',
    'echo ./show %(ref)s >next; . ./next',
    'echo ./show %(ref)s >next; chmod +x next; ./next',
    'x=sh; $x -c "./show %(ref)s"',
    'x="./show %(ref)s"; if true; then A=1 2>&1 $x; fi',
    'trap "./show %(ref)s" EXIT',
    'echo %(ref)s | xargs ./show',
  ])('%j gets plain values only', (text) => {
    for (const ref of [...HOSTILE, 'reboot', '/sbin/reboot', 'refs/a=b']) {
      expect(objection(text, { ref })).toMatch(/could run it as code/)
    }
    const ref = 'refs/heads/fix/é-1.2+x@y'
    expect(objection(text, { ref })).toBeUndefined()
    expect(shellIn().output(text, ref)).toBe(`<${ref}>`)
  })

  test.each([
    'ssh web1 git pull origin %(ref)s',
    'su www -c "git pull origin %(ref)s"',
    'python3 -c "print(\'%(ref)s\')"',
    'make REF=%(ref)s',
    'ansible-playbook site.yml -e ref=%(ref)s',
    "git -c alias.note='!echo %(ref)s' note",
    'git rebase --exec="./test %(ref)s" main',
    'eval ./show "$PULLBOT_REF"',
    'x=%(ref)s; echo $((x))',
    'x=%(ref)s; echo ${HOME:x}',
    'export %(ref)s',
    '%(ref)s',
    './hooks/%(ref)s/run',
  ])('so does %j', (text) => {
    expect(objection(text, { ref: HOSTILE[0] })).toMatch(/could run it as code/)
  })

  test.each([
    'sh deploy.sh %(ref)s',
    'git fetch origin %(ref)s && git checkout -f FETCH_HEAD',
    'node /opt/record.js %(ref)s',
    '$HOME/bin/deploy %(ref)s',
    'export REF=%(ref)s; ./deploy',
    "sh -c 'cd %(path)s && make'",
  ])('but not %j', (text) => {
    expect(objection(text, { ref: HOSTILE[0] })).toBeUndefined()
  })

  test('the URL must be plain too, if the command uses it', () => {
    const ref = 'refs/heads/a'
    expect(objection('eval echo %(repo)s', { ref })).toBeUndefined()
    expect(objection('eval echo %(repo)s', { ref, repo: `${repo};id` })).toMatch(/not a plain URL/)
    expect(objection('eval echo %(ref)s', { ref, repo: `${repo};id` })).toBeUndefined()
  })
})

test('no command gets a value that would pass for an option, or leave a folder', () => {
  expect(objection('git pull origin %(ref)s', { ref: '--upload-pack=x' })).toMatch(/dash/)
  expect(objection('git pull %(repo)s', { repo: '-x' })).toMatch(/dash/)
  expect(objection('git pull origin "$PULLBOT_REF"', { ref: '-x' })).toMatch(/dash/)
  const ref = 'refs/heads/--upload-pack=x'
  expect(objection('git pull origin %(ref)s', { ref })).toBeUndefined()
  expect(objection('git pull origin "$(basename %(ref)s)"', { ref })).toMatch(/dash/)
  expect(objection('x=%(ref)s; git pull origin $x', { ref: 'refs/a --exec=x' })).toMatch(/dash/)
  expect(objection('date >logs/%(ref)s', { ref: 'refs/../../x' })).toMatch(/leave a folder/)
})
