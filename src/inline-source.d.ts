/** A module, bundled to CommonJS, as a string. See scripts/inline-source.ts. */
declare module '*?source' {
  const source: string
  export default source
}
