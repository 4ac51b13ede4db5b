import { checkIn } from '../../server/checking.js'
import { writeFiles } from '../../server/command.js'
import { temporaryFolder } from '../../support/processes.js'

/** Checks the files of a format that has one route. */
export async function checkConfig(files, options = {}) {
  const folder = temporaryFolder()
  writeFiles(folder, files)
  const { plan, errors, warnings } = await checkIn(folder, Object.keys(files), options)
  return { errors, warnings, settings: plan?.settings, description: plan?.routes[0].description }
}
