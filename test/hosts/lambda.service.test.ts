import { answersTable } from './support/answers-table.js'
import { supportFile, underNode } from './support/launch.js'

for (const version of ['1.0', '2.0']) {
  for (const encoding of ['utf8', 'base64']) {
    answersTable(`Lambda, events of format ${version} with ${encoding} bodies`, {
      packages: { 'serverless-http': 'serverless-http' },
      start: underNode([supportFile('api-gateway.js'), version, encoding]),
      body: 'whole',
    })
  }
}
