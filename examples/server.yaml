# yaml-language-server: $schema=../docs/config.schema.json
#
#   export WEBHOOK_SECRET=choose-one
#   hookline serve examples/server.yaml
#   hookline send http://127.0.0.1:3000/site --event push
host: 127.0.0.1
port: 3000

routes:
  /site:
    secret: { env: WEBHOOK_SECRET }
    events: [push, ping]
    # Loopback is for trying it out.
    access: [{ allow: github }, { allow: loopback }]
    hook:
      - When: { branch: main }
      - Run:
          # What a command prints on stderr is logged at the default level.
          shell: echo "$HOOKLINE_REPOSITORY is now at $HOOKLINE_SHA" >&2
