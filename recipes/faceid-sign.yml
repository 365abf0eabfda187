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
  # FaceID: the app gets a short-lived sign, and then calls FaceID itself.
  # A sign opens your whole FaceID account, and the broker cannot see or count what is done with it.
  # Choose a relay (faceid-v5, faceid-v3 or faceid-h5) to limit the bill or to trust the verdict.
  faceid:
    signSeconds: 100 # ask for a sign just before you use it
    budget: 5000/day # this counts signs, and a sign can be used many times
    maxRequestBytes: 1024
    grants:
      - issuer: app
        actions: [sign]
        quota: { faceid-signs: [10/minute, 50/day] }
        accept: [whole-account] # without this, `token-broker check` warns of the risk above

tests:
  - account: faceid
    claims: { sub: bob }
    allow: [{}] # an empty request asks for a sign
  - account: faceid
    action: relay
    claims: { sub: bob }
    refuse: [POST /faceid/v5/sdk/get_biz_token]
