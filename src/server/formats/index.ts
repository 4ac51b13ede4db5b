import type { Format } from '../format.js'
import { hookline } from './hookline/index.js'

/** In the order in which they are asked to recognize a file. */
export const formats: readonly Format[] = [hookline]
