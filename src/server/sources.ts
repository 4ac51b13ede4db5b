import { statSync } from 'node:fs'
import { decodeText, readBytes } from './config/text.js'
import type { ConfigFile } from './format.js'
import { describeCause } from './report.js'
import type { Place, Report } from './report.js'

/** Follows symbolic links, so the result changes when one is swapped or the file is replaced. */
function fingerprint(path: string): string {
  try {
    const { dev, ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true })
    return [dev, ino, size, mtimeNs, ctimeNs].join()
  } catch {
    return 'missing'
  }
}

/** Reads the files that make up one config, and can tell later whether they have changed. */
export class Sources {
  readonly #fingerprints = new Map<string, string>()
  readonly #report: Report

  constructor(report: Report) {
    this.#report = report
  }

  /** Returns a file's text. If it cannot be read, reports that at `place` and returns `undefined`. */
  readonly text = (path: string, place: Place): string | undefined => {
    if (!this.#fingerprints.has(path)) this.#fingerprints.set(path, fingerprint(path))
    try {
      return decodeText(readBytes(path))
    } catch (error) {
      return this.#report.error(place, `${path} cannot be read: ${describeCause(error)}.`)
    }
  }

  config(path: string): ConfigFile | undefined {
    // DOS editors end a file with Ctrl-Z.
    // eslint-disable-next-line no-control-regex
    const text = this.text(path, {})?.replace(/\r\n?/g, '\n').replace(/\x1a$/, '')
    return text === undefined ? undefined : { path, text }
  }

  /** Returns `''` while every file is unchanged, and else a text that differs with each change. */
  changes(): string {
    return [...this.#fingerprints]
      .map(([path, read]) => [fingerprint(path), read])
      .map(([now, read], index) => (now === read ? '' : `${index}:${now};`))
      .join('')
  }
}
