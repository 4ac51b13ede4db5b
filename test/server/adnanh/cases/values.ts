import {
  form,
  header,
  json,
  matches,
  multipart,
  payload,
  request,
  text,
  typed,
  url,
} from '../hooks.js'
import { RUNS, gets, passing, when } from './case.js'

const WHOLE = passing({ source: 'entire-payload' })
const EMPTY = gets('null')
const xml = (body) => typed('application/xml', body)
const asJson = (reference, ...passed) => ({
  'parse-parameters-as-json': [reference],
  ...passing(...passed),
})
const BROKEN_FORM = { status: 500, body: 'Error occurred while parsing multipart form.' }
const FILE = 'name="a"; filename="a.json"'
const HOSTILE = '$(touch x); `id` "\' \\ *\n--help'

// prettier-ignore
export const valueCases = [
  ['a dot path', passing(payload('a.1.b')), json({ a: [0, { b: 'x' }] }), gets('x')],
  ['a key with dots wins over a path', passing(payload('a.b'), payload('c.d.e')), json({ a: { b: 1 }, 'a.b': 2, c: { 'd.e': 3 } }), gets('2', '3')],
  ['a key with dots cannot start a path', passing(payload('a.b.c')), json({ 'a.b': { c: 1 } }), gets('')],
  ['indexes', passing(...['01', '2', '-1', '1e0', 'length'].map((key) => payload(`a.${key}`))), json({ a: [5, 6] }), gets('6', '', '', '', '')],
  ['a path through text, a number or null', passing(payload('a.0'), payload('b.literal'), payload('c.x')), json({ a: 'x', b: 1, c: null }), gets('', '', '')],
  ['inherited names are absent', passing(payload('constructor'), payload('a.__proto__'), url('toString'), header('constructor')), json({ a: {} }), gets('', '', '', '')],
  ['__proto__ is a key like any other', passing(payload('__proto__.a'), payload('a')), json('{"__proto__":{"a":1}}'), gets('1', '')],
  ['numbers keep every digit', passing(payload('a'), payload('b'), payload('c')), json('{"a":9007199254740993,"b":-0.10E+400,"c":[1.0,-0]}'), gets('9007199254740993', '-0.10E+400', '[1.0,-0]')],
  ['an object as sorted JSON', passing(payload('a')), json({ a: { z: null, b: ['<é&\u2028"\n'], B: true } }), gets('{"B":true,"b":["\\u003cé\\u0026\\u2028\\"\\n"],"z":null}')],
  ['shell syntax stays text', passing(payload('a')), json({ a: HOSTILE }), gets(HOSTILE)],
  ['a root array', passing(payload('root.1'), { source: 'entire-payload' }), json(' [1, "b"]'), gets('b', '{"root":[1,"b"]}')],
  ['the last of a repeated JSON key', WHOLE, json('{"a":1,"a":2}'), gets('{"a":2}')],
  ['text after the JSON', WHOLE, json('{"a":1} rest'), gets('{"a":1}')],
  ...['{"a":1,}', '{"a":01}', '{"a":1', '{/**/}', '"a"', 'null', ''].map((body) => [`the JSON body ${body}`, WHOLE, json(body), EMPTY]),
  ['a vendor type of JSON', WHOLE, typed('application/vnd.x+json; charset=utf-8', '{"a":1}'), gets('{"a":1}')],
  ['JSON sent as plain text', WHOLE, typed('text/plain', '{"a":1}'), EMPTY],
  ['JSON sent as a form', WHOLE, form('{"a":1}'), gets('{"{\\"a\\":1}":""}')],
  ['incoming-payload-content-type', { ...WHOLE, 'incoming-payload-content-type': 'application/json' }, form('{"a":1}'), gets('{"a":1}')],
  ['a form', WHOLE, form('a=x+%C3%A9%26&a=2&&b&c.d==&=e'), gets('{"":"e","a":"x é\\u0026","b":"","c.d":"="}')],
  ['an empty form', WHOLE, form(''), gets('{}')],
  ['a form with a broken escape', WHOLE, form('a=1&b=%z'), EMPTY],
  ['a form with a semicolon', WHOLE, form('a=1;b=2'), EMPTY],
  ['the query', passing(url('a'), { source: 'query', name: 'b c' }), { query: '?a=1&a=2&b+c=%3F?' }, gets('1', '??')],
  ['the entire query, less its broken pairs', passing({ source: 'entire-query' }), { query: '?z=1&b=%z&c=1;2&a' }, gets('{"a":"","z":"1"}')],
  ['no query', passing({ source: 'entire-query' }), {}, gets('{}')],
  ['a header in any case', passing(header('x-ONE'), header('api_key')), { headers: { 'X-One': '1', API_KEY: '2' } }, gets('1', '2')],
  ['a header in UTF-8', passing(header('x-by')), { headers: { 'x-by': Buffer.from('Zoë').toString('latin1') }, body: 'x' }, gets('Zoë')],
  ['the first of a repeated header', passing(header('x-a')), { headers: { 'x-a': ['1', '2'] } }, gets('1')],
  ['the entire headers', passing({ source: 'entire-headers' }), json('{}', { 'x-hub-ID': 'a' }), gets('{"Connection":"close","Content-Length":"2","Content-Type":"application/json","X-Hub-Id":"a"}')],
  ['the method and fixed text', passing(request('Method'), text('a b'), text('')), { method: 'DELETE' }, gets('DELETE', 'a b', '')],
  ["the sender's address and port", when(matches(request('remote-addr'), '^127\\.0\\.0\\.1:[1-9]\\d+$')), {}, RUNS],
  ['the raw body', passing({ source: 'raw-request-body' }), json('{ "é": 1 }\n'), gets('{ "é": 1 }\n')],
  ['a field read as JSON', asJson(payload('p'), payload('p.n'), payload('p')), form('p={"n":+12345678901234567890}'), gets('12345678901234567890', '{"n":12345678901234567890}')],
  ['a query value read as JSON', asJson(url('p'), url('p.n')), { query: '?p=%7B%22n%22:1%7D' }, gets('1')],
  ['a header read as JSON', asJson(header('x-p'), header('x-p.n')), { headers: { 'x-p': '{"n":1}' } }, gets('1')],
  ['a field that is no JSON object stays text', asJson(payload('p'), payload('p'), payload('p.0')), form('p=[1]'), gets('[1]', '')],
  ['an absent field to read as JSON', asJson(payload('p'), payload('q')), form('q=1'), gets('1')],
  ['XML', WHOLE, xml('<?xml version="1.0" encoding="UTF-8"?>\n<a x=" 1 " y=\'"\'>\n <b>1</b><c/><b k="v"> 2 </b><b/></a>'), gets('{"a":{"-x":" 1 ","-y":"\\"","b":["1",{"#text":"2","-k":"v"},""],"c":""}}')],
  ['XML namespaces', WHOLE, xml('<n:a xmlns:n="u" n:x="1"><n:b>é</n:b></n:a>'), gets('{"a":{"-n":"u","-x":"1","b":"é"}}')],
  ["XML's own escapes", passing(payload('a')), xml('<a>&lt;&#65;&#x1F600;&amp;amp;\r\n.</a>'), gets('<A😀&amp;\n.')],
  ['XML with CDATA and a comment', passing(payload('a')), xml('<a><!-- <b> --><![CDATA[<c>&amp;]]></a>'), gets('<c>&amp;')],
  ['XML with text around a child', WHOLE, xml('<r><a>t<b/></a><c><b/>u</c></r>'), gets('{"r":{"a":"t","c":{"#text":"u","b":""}}}')],
  ['XML with reserved names', WHOLE, xml('<a><__proto__>1</__proto__><toString/></a>'), gets('{"a":{"__proto__":"1","toString":""}}')],
  ['XML with a DOCTYPE', WHOLE, xml('<!DOCTYPE a [<!ENTITY e "<b>"><!-- \' -->]><a>1</a>'), gets('{"a":"1"}')],
  ['an XML entity is not expanded', WHOLE, xml('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>'), EMPTY],
  ['an external XML entity is not read', WHOLE, xml('<!DOCTYPE a [<!ENTITY e SYSTEM "hooks.json">]><a>&e;</a>'), EMPTY],
  ...['<a>1</b>', '<a><b>1</b>', '<a x=1/>', '<a>&#0;</a>', '<a>a & b</a>', '<?xml version="1.0" encoding="ISO-8859-1"?><a/>'].map((body) => [`the XML body ${body}`, WHOLE, xml(body), EMPTY]),
  ['multipart values', WHOLE, multipart([['name="a"', '1\r\n--b0.(x)y'], ['name=b', ''], ['name="a"', '2']]), gets('{"a":"1\\r\\n--b0.(x)y","b":""}')],
  ['multipart with LF line ends', WHOLE, multipart([['name="a"', '1']], '\n'), gets('{"a":"1"}')],
  ['a multipart file is left out', WHOLE, multipart([[FILE, '{"n":1}']]), EMPTY],
  ['a multipart file of the JSON type', WHOLE, multipart([[`${FILE}\r\nContent-Type: application/json`, '{"n":1}']]), gets('{"a":{"n":1}}')],
  ['a multipart file named as JSON', asJson(payload('a'), payload('a.n')), multipart([[FILE, '{"n":1}']]), gets('1')],
  ['a multipart value of the JSON type', WHOLE, multipart([['name="a"\r\nContent-Type: application/json', '{}']]), gets('{"a":"{}"}')],
  ['multipart without its end', WHOLE, typed('multipart/form-data; boundary=b', '--b\r\n\r\n1'), BROKEN_FORM],
  ['multipart without a boundary', WHOLE, typed('multipart/form-data; x=y', ''), BROKEN_FORM],
]
