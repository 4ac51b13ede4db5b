// A self-signed certificate for 127.0.0.1, made here so that no key is kept in the repository.
import { X509Certificate, generateKeyPairSync, sign } from 'node:crypto'

const hex = (text) => Buffer.from(text, 'hex')

/** One DER value. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)))
  const { length } = body
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length]
  return Buffer.concat([Buffer.from([tag, ...size]), body])
}
const sequence = (...parts) => der(0x30, ...parts)

const ECDSA_WITH_SHA256 = sequence(der(6, hex('2a8648ce3d040302')))
const COMMON_NAME = der(6, hex('550403'))
const ALTERNATIVE_NAME = der(6, hex('551d11'))

export function certificate(commonName) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const name = sequence(der(0x31, sequence(COMMON_NAME, der(0x0c, commonName))))
  const loopback = sequence(ALTERNATIVE_NAME, der(4, sequence(der(0x87, [127, 0, 0, 1]))))
  const signed = sequence(
    der(0xa0, der(2, [2])),
    der(2, [1]),
    ECDSA_WITH_SHA256,
    name,
    sequence(der(0x17, '200101000000Z'), der(0x18, '99991231235959Z')),
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(loopback)),
  )
  const signature = der(3, [0], sign('sha256', signed, privateKey))
  return {
    'cert.pem': new X509Certificate(sequence(signed, ECDSA_WITH_SHA256, signature)).toString(),
    'key.pem': privateKey.export({ type: 'pkcs8', format: 'pem' }),
  }
}
