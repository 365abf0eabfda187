# yaml-language-server: $schema=../broker.schema.json
version: 1

barring: live # lets `token-broker user bar` stop a user with no deploy
utcOffset: "+00:00" # where your users' day begins, as in "+07:00" for Jakarta

# For a web page, add its origin. Native apps need none.
cors:
  origins: []

issuers:
  # Put your own here: nobody can sign in at example.com.
  app:
    issuer: https://login.example.com/
    audience: my-app

accounts:
  # ADVANCE.AI: the app gets a token that a schedule keeps fresh, and then calls ADVANCE.AI itself.
  # All users share the token. Assume that it opens your whole account, stored faces included.
  # Choose a relay (identity, advance-liveness or advance-ocr) to limit the bill or to trust the verdict.
  advance:
    region: sg
    tokenSeconds: 900
    budget: 10000/day # this counts tokens handed out, and a token can be used many times
    maxRequestBytes: 1024
    grants:
      - issuer: app
        actions: [token]
        quota: { advance-tokens: [10/minute, 100/day] }
        accept: [whole-account] # without this, `token-broker check` warns of the risk above

tests:
  - account: advance
    claims: { sub: bob }
    allow: [{}] # an empty request asks for the token
  - account: advance
    action: relay
    claims: { sub: bob }
    refuse: [POST /openapi/face-recognition/v4/check]
