// The examples of webhook's manual, with their commands and folders replaced. Each has its hooks
// file as a function of those two, and requests with what must come of them.
import { join } from 'node:path'
import { stringify } from 'yaml'
import {
  RULE_ERROR,
  UNSATISFIED,
  digest,
  form,
  header,
  is,
  json,
  matches,
  multipart,
} from '../hooks.js'
import { payload, request, scalr, sentFrom, signedIn, text, typed, url } from '../hooks.js'
import { RUNS, gets, passing, when } from './case.js'

const MASTER = is(payload('ref'), 'refs/heads/master')
const DEVELOPMENT = is(payload('ref'), 'refs/heads/development')
const HUB = signedIn('X-Hub-Signature', 'hmac-sha1', 'mysecret')
const pusher = (name = 'name') =>
  passing(payload('head_commit.id'), payload(`pusher.${name}`), payload('pusher.email'))
const PUSHED = { status: 200, ran: { args: ['c0ffee', 'octo', 'octo@example.com'], cwd: 'work' } }
const REDEPLOY = { 'response-message': 'Executing redeploy script' }
const TOKEN = '<YOUR-GENERATED-TOKEN>'
const SCALR = { match: { type: 'scalr-signature', secret: 'Scalr-provided signing key' } }
const APP = typed(
  'text/xml',
  '<app>\n<users><user id="1" name="Jeff" /><user id="2" name="Sally" /></users>\n' +
    '<messages><message id="1" from_user="1" to_user="2">Hello!!</message></messages>\n</app>',
)
const AS_JSON = { 'parse-parameters-as-json': [payload('payload')] }

const push = (branch, more?) =>
  json({
    ref: `refs/heads/${branch}`,
    head_commit: { id: 'c0ffee' },
    pusher: { name: 'octo', full_name: 'octo', email: 'octo@example.com' },
    repository: { owner: { name: 'octo' } },
    ...more,
  })

function signed(
  sent,
  name = 'x-hub-signature',
  hash = 'sha1',
  secret = 'mysecret',
  before = `${hash}=`,
) {
  return json(sent.body, { ...sent.headers, [name]: before + digest(hash, secret, sent.body) })
}

/** `write` turns the list of hooks into the file's text. */
function example(name, hook, exchanges, write = (hooks) => JSON.stringify(hooks, undefined, '\t')) {
  const id = hook.id ?? 'webhook'
  const textFor = (folder, otherId = id) => {
    const work = join(folder, 'work')
    const command = { 'execute-command': join(folder, 'record.cjs') }
    const whole = { id, ...command, 'command-working-directory': work, ...hook }
    return write([{ ...whole, id: otherId }])
  }
  return { name, path: `/hooks/${id}`, textFor, exchanges }
}

const withActions = (hooks) =>
  JSON.stringify(hooks, undefined, 2).replace(/\{\{.*\}\}/, (action) => action.replaceAll('\\', ''))
const templated = (action, more?) => ({
  ...pusher(),
  ...when({ and: [signedIn('X-Hub-Signature', 'hmac-sha1', action), MASTER] }),
  ...more,
})
export const TEMPLATE_SECRET = 'a "secret" with \\, <&=> and \'é\''
const fromTemplate = signed(push('master'), 'x-hub-signature', 'sha1', TEMPLATE_SECRET)
const GITEA = {
  ...pusher('full_name'),
  ...when({
    and: [
      signedIn('X-Gitea-Signature', 'hmac-sha256', 'mysecret'),
      is(payload('ref'), 'refs/heads/main'),
    ],
  }),
}
const giteaPushes = [
  [signed(push('main'), 'x-gitea-signature', 'sha256', 'mysecret', ''), PUSHED],
  [push('main'), UNSATISFIED],
]
const BITBUCKET = [
  '13.52.5.96',
  '13.236.8.224',
  '18.136.214.96',
  '18.184.99.224',
  '18.234.32.224',
  '18.246.31.224',
  '52.215.192.224',
  ...[137, 138, 140, 142, 143].map((n) => `104.192.${n}.240`),
  '185.166.143.240',
  '185.166.142.240',
]

// prettier-ignore
export const examples = [
  example('the first hook, as JSON', { id: 'redeploy-webhook' }, [[{ method: 'GET' }, RUNS], [{}, RUNS]]),
  example('the first hook, as YAML', { id: 'redeploy-webhook' }, [[{}, { ...RUNS, ran: { cwd: 'work' } }]], stringify),
  ...['hmac', 'hash'].map((word) => example(`GitHub, with payload-${word}-sha1`, { ...pusher(), ...when({ and: [signedIn('X-Hub-Signature', `${word}-sha1`, 'mysecret'), MASTER] }) }, [
    [signed(push('master')), PUSHED], [signed(push('dev')), UNSATISFIED], [signed(push('master'), 'x-hub-signature', 'sha1', 'guess'), RULE_ERROR],
  ])),
  example('Bitbucket, with one range', { ...passing(payload('actor.username')), ...when(sentFrom('104.192.143.0/24')) }, [[json({}), UNSATISFIED]]),
  example('Bitbucket, with a list', { ...passing(payload('actor.username')), ...when({ or: BITBUCKET.map((first) => sentFrom(`${first}/28`)) }) }, [[json({}), UNSATISFIED]]),
  example('Bitbucket, with the sender added', { ...passing(payload('actor.username')), ...when({ or: [...BITBUCKET, '127.0.0.0'].map((first) => sentFrom(`${first}/28`)) }) }, [[json({ actor: { username: 'octo' } }), gets('octo')]]),
  example('GitLab', { id: 'redeploy-webhook', ...REDEPLOY, ...passing(payload('user_name')), ...when(is(header('X-Gitlab-Token'), TOKEN)) }, [
    [json({ user_name: 'octo' }, { 'x-gitlab-token': TOKEN }), { ...gets('octo'), body: 'Executing redeploy script' }], [json({}, { 'x-gitlab-token': 'guess' }), UNSATISFIED],
  ]),
  example('Gogs', { ...pusher(), ...when({ and: [signedIn('X-Gogs-Signature', 'hmac-sha256', 'mysecret'), MASTER] }) }, [[signed(push('master'), 'x-gogs-signature', 'sha256', 'mysecret', ''), PUSHED]]),
  example('Gitea, with the secret in the payload', { ...pusher(), ...when({ and: [is(payload('secret'), 'mysecret'), MASTER] }) }, [[push('master', { secret: 'mysecret' }), PUSHED], [push('master'), UNSATISFIED]]),
  example('Gitea, as JSON', GITEA, giteaPushes),
  example('Gitea, as YAML', GITEA, giteaPushes, stringify),
  example('a Slack slash command', { id: 'redeploy-webhook', ...REDEPLOY, ...when(is(payload('token'), TOKEN)) }, [[form(`token=${encodeURIComponent(TOKEN)}&text=go`), RUNS], [form('token=guess'), UNSATISFIED]]),
  example('a key in the query', { id: 'simple-one', 'command-working-directory': undefined, 'response-message': 'Executing simple webhook...', ...when(is(url('token'), '42')) }, [
    [{ method: 'GET' }, UNSATISFIED], [{ method: 'GET', query: '?token=42' }, { ...RUNS, body: 'Executing simple webhook...' }],
  ]),
  example('Scalr', { id: 'redeploy-webhook', 'include-command-output-in-response': true, ...when(SCALR), 'pass-environment-to-command': [payload('eventName', { envname: 'EVENT_NAME' }), payload('data.SCALR_SERVER_HOSTNAME', { envname: 'SERVER_HOSTNAME' })] }, [
    [() => scalr({ eventName: 'HostUp', data: { SCALR_SERVER_HOSTNAME: 'web-1' } }, SCALR.match.secret), { status: 200, ran: { env: { EVENT_NAME: 'HostUp', SERVER_HOSTNAME: 'web-1' } } }],
  ]),
  example('Travis CI', { id: 'deploy', ...AS_JSON, ...when({ and: [is(payload('payload.state'), 'passed'), is(payload('payload.branch'), 'master')] }) }, [
    [form('payload={"state":"passed","branch":"master"}'), RUNS], [form('payload={"state":"failed","branch":"master"}'), UNSATISFIED],
  ]),
  example('a JSON array', { id: 'sendgrid', ...when(is(payload('root.1.event'), 'deferred')) }, [[json([{ event: 'processed' }, { event: 'deferred' }]), RUNS], [json([{ event: 'deferred' }]), UNSATISFIED]]),
  example('XML, with its trailing commas', { id: 'deploy', ...when({ and: [is(payload('app.users.user.0.-name'), 'Jeff'), is(payload('app.messages.message.#text'), 'Hello!!')] }) }, [[APP, RUNS]], (hooks) => JSON.stringify(hooks).replace(/\]\}\}\]$/, ',],}}]')),
  example('multipart from Plex', { id: 'plex', 'command-working-directory': undefined, ...AS_JSON, ...when(is(payload('payload.event'), 'media.play')) }, [
    [multipart([['name="payload"', '{"event":"media.play"}'], ['name="thumb"; filename="thumb.jpg"', '\xff\xd8\0']]), RUNS],
  ]),
  example('string arguments', passing(text('-e'), text('123123'), payload('pusher.email')), [[push('master'), gets('-e', '123123', 'octo@example.com')]]),
  example('Synology', { id: 'synology', 'execute-command': 'here.cjs', 'response-message': 'Request accepted', ...passing(payload('message')), ...when(is(header('api_key'), 'PUT_YOUR_API_KEY_HERE')) }, [
    [json({ message: 'Disk full' }, { api_key: 'PUT_YOUR_API_KEY_HERE' }), { ...gets('Disk full'), body: 'Request accepted' }],
  ]),
  example('Azure Container Registry', { id: 'acr-push-event', 'pass-environment-to-command': Object.entries({ ACTION: 'action', REPO: 'target.repository', TAG: 'target.tag', DIGEST: 'target.digest' }).map(([envname, name]) => payload(name, { envname })), ...when({ and: [is(header('X-Static-Token'), 'mysecretToken'), is(payload('action'), 'push')] }) }, [
    [json({ action: 'push', target: { repository: 'site', tag: 'v1', digest: 'sha256:0' } }, { 'x-static-token': 'mysecretToken' }), { status: 200, ran: { env: { ACTION: 'push', DIGEST: 'sha256:0', REPO: 'site', TAG: 'v1' } } }],
  ]),
  example('the and rule', when({ and: [MASTER, matches(payload('repository.owner.name'), '.*')] }), [[push('master'), RUNS], [push('master', { repository: {} }), UNSATISFIED]]),
  example('the or rule', when({ or: [MASTER, DEVELOPMENT] }), [[push('development'), RUNS], [push('dev'), UNSATISFIED]]),
  example('the not rule', when({ not: DEVELOPMENT }), [[push('master'), RUNS], [push('development'), UNSATISFIED]]),
  example('rules on several levels', when({ and: [HUB, { or: [MASTER, is(header('X-GitHub-Event'), 'ping')] }] }), [[signed(json({}, { 'x-github-event': 'ping' })), RUNS], [signed(push('dev')), UNSATISFIED]]),
  example('the value match', when(DEVELOPMENT), [[push('development'), RUNS]]),
  example('the regex match', when(matches(payload('ref'), '.*')), [[push('any'), RUNS]]),
  ...[['sha1', 'X-Hub-Signature'], ['sha256', 'X-Signature'], ['sha512', 'X-Signature']].map(([hash, name]) =>
    example(`the ${hash} match, with two signatures`, when(signedIn(name, `hmac-${hash}`, 'yoursecret')), [[signed(push('master'), name, hash, 'yoursecret', `${hash}=the-first-signature,${hash}=`), RUNS]]),
  ),
  example('the ip-whitelist match', when(sentFrom('192.168.0.1/24')), [[{}, UNSATISFIED]]),
  example('referencing values', { ...passing(header('Header-Name'), url('parameter-name'), request('method'), payload('commits.0.commit.id'), { source: 'entire-payload' }, { source: 'entire-query' }), 'pass-environment-to-command': [url('q', { envname: 'QUERY' }), text('argumentvalue', { envname: 'SOMETHING' })] }, [
    [{ ...json({ commits: [{ commit: { id: 1 } }] }, { 'header-name': 'h' }), query: '?parameter-name=p&q=1' }, { status: 200, ran: { args: ['h', 'p', 'POST', '1', '{"commits":[{"commit":{"id":1}}]}', '{"parameter-name":"p","q":"1"}'], env: { QUERY: '1', SOMETHING: 'argumentvalue' } } }],
  ]),
  example('referencing XML', passing(...['users.user.1.-name', 'messages.message.-id', 'messages.message.#text'].map((path) => payload(`app.${path}`))), [[APP, gets('Sally', '1', 'Hello!!')]]),
  example('a template', templated('{{ getenv "XXXTEST_SECRET" | js }}', { 'response-message': 'I got the payload!', 'response-headers': [{ name: 'Access-Control-Allow-Origin', value: '*' }] }), [
    [fromTemplate, { status: 200, ran: { args: PUSHED.ran.args }, body: 'I got the payload!', headers: { 'access-control-allow-origin': '*' } }], [signed(push('master')), RULE_ERROR],
  ], withActions),
]

const FILE_HOOK = {
  id: 'test-file-webhook',
  'pass-file-to-command': [payload('binary', { envname: 'ENV_VARIABLE', base64decode: true })],
  'include-command-output-in-response': true,
}
const PNG = { folder: 'work', mode: '600', content: '\x89PNG\r\n' }
const upload = [
  [json({ binary: 'iVBORw0K' }), { status: 200, ran: { files: { ENV_VARIABLE: PNG } } }],
]
examples.push(example('a file for the command', FILE_HOOK, upload))

/** Those that webhook 2.8.0 cannot run: it has no `//` comments, `cat` or `credential`. */
// prettier-ignore
export const newerExamples = [
  example('a file for the command, with its comments', FILE_HOOK, upload, (hooks) => JSON.stringify(hooks).replace('true}', 'true, // off by default\n}')),
  example('cat in a template', templated('{{ cat "secrets/my-secret" | js }}'), [[fromTemplate, PUSHED]], withActions),
  example('credential in a template', templated('{{ credential "my-secret" | js }}'), [[fromTemplate, PUSHED]], withActions),
]
