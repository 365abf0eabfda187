# yaml-language-server: $schema=../broker.schema.json
version: 1

# For a web page, add its origin. Native apps need none.
cors:
  origins: []

issuers:
  # Put your own here: nobody can sign in at example.com.
  app:
    issuer: https://login.example.com/
    audience: my-app

accounts:
  # ADVANCE.AI liveness: the app gets a capture and a short licence, and your server the score.
  advance:
    region: id # the other regions have other paths
    budget: 2000/day
    objects:
      # The livenessId goes to the SDK alone, so the signatureId is what a user can own.
      capture: { keep: 90 days }
    grants:
      - issuer: app
        actions: [relay]
        quota: [10/hour, 20/day]
        requests:
          - request: POST /liveness/ext/v1/generate-signature-id
            body: { productLevel: STANDARD }
            learns: { capture: data.signatureId }
          # Each capture that the SDK makes under a licence may be billed, unseen by the broker.
          - request: POST /openapi/liveness/v1/auth-license
            body:
              licenseEffectiveSeconds: 60..600
              applicationId: com.example.app
      # An app can lie about a score, so only your server may ask for one.
      - issuer: app
        # A user might register the name, so also ask for a claim that only your server's token has.
        claims: { sub: my-server, acts_for_users: true }
        actsFor: app
        actions: [relay]
        # All users share this. Your server must limit each, or one can spend it for everyone.
        quota: 1000/day
        requests:
          - request: POST /openapi/liveness/v3/detection-result
            body:
              signatureId: <capture>
              resultType?: [IMAGE_URL, IMAGE_BASE64]

tests:
  - account: advance
    claims: { sub: bob }
    allow:
      - path: /openapi/liveness/v1/auth-license
        body: '{"licenseEffectiveSeconds": 600, "applicationId": "com.example.app"}'
    refuse:
      - path: /openapi/liveness/v1/auth-license
        body: '{"licenseEffectiveSeconds": 86400, "applicationId": "com.example.app"}'
  - account: advance
    claims: { sub: my-server, acts_for_users: true }
    actingFor: bob
    owns: { capture: [bobs] }
    allow:
      - { path: /openapi/liveness/v3/detection-result, body: '{"signatureId": "bobs"}' }
    refuse:
      - { path: /openapi/liveness/v3/detection-result, body: '{"signatureId": "alices"}' }
      - { path: /openapi/liveness/v3/detection-result, body: '{"livenessId": "anyones"}' }
