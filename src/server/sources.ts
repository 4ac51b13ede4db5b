import type { Buffer } from 'node:buffer'
import { statSync } from 'node:fs'
import { decodeText, readBytes } from './config/text.js'
import type { ConfigFile } from './format.js'
import { describeCause } from './report.js'
import type { Place, Report } from './report.js'

/** It follows symbolic links, so it changes when one is swapped or the file is replaced. */
function versionOf(path: string): string {
  try {
    const { dev, ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true })
    return [dev, ino, size, mtimeNs, ctimeNs].join()
  } catch {
    return 'missing'
  }
}

/** Reads the files that make up one config, and remembers how they were. */
export class Sources {
  readonly #versions = new Map<string, string>()
  readonly #report: Report

  constructor(report: Report) {
    this.#report = report
  }

  #read<Content>(path: string, place: Place, as: (bytes: Buffer) => Content): Content | undefined {
    if (!this.#versions.has(path)) this.#versions.set(path, versionOf(path))
    try {
      return as(readBytes(path))
    } catch (error) {
      return this.#report.error(place, `${path} cannot be read: ${describeCause(error)}.`)
    }
  }

  readonly text = (path: string, place: Place): string | undefined =>
    this.#read(path, place, decodeText)

  config(path: string): ConfigFile | undefined {
    // DOS editors end a file with Ctrl-Z.
    // eslint-disable-next-line no-control-regex
    const text = this.text(path, {})?.replace(/\r\n?/g, '\n').replace(/\x1a$/, '')
    return text === undefined ? undefined : { path, text }
  }

  /** Empty while every file is as it was read. Else it stays the same until one changes again. */
  changes(): string {
    return [...this.#versions]
      .map(([path, read]) => [versionOf(path), read])
      .map(([now, read], index) => (now === read ? '' : `${index}:${now};`))
      .join('')
  }
}
