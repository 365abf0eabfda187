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

results:
  advance-liveness: { keep: 1 day, receipt: true }

accounts:
  # ADVANCE.AI liveness: the app runs the check, and gets a receipt if it passed.
  advance:
    region: id # the other regions have other paths
    budget: 2000/day
    keepReplies: 10 minutes # a retry with the same idempotency key is not billed again
    maxRequestBytes: 4096
    objects:
      # The livenessId goes to the SDK alone, so the signatureId is what a user can own.
      capture: { keep: 15 minutes } # short, or an old pass could be fetched and recorded again
    grants:
      - issuer: app
        actions: [relay]
        quota: { liveness-calls: [10/minute, 20/day] } # a whole check takes three calls
        requests:
          - request: POST /liveness/ext/v1/generate-signature-id
            body: { productLevel: STANDARD }
            learns: { capture: data.signatureId }
          # Each capture that the SDK makes under a licence may be billed, unseen by the broker.
          - request: POST /openapi/liveness/v1/auth-license
            body:
              licenseEffectiveSeconds?: 60..600 # the default is 600
              applicationId: com.example.app
          - request: POST /openapi/liveness/v3/detection-result
            body: { signatureId: <capture>, resultType: IMAGE_BASE64 }
            # A score, or the kind of attack that was seen, would help someone to tune the next one.
            show: [code, message, transactionId, data.detectionResult]
            records:
              advance-liveness:
                when:
                  reply.code: SUCCESS # an attack gets SUCCESS too
                  reply.data.livenessScore: 50.0..100.0
                  # This assumes that a pass has these absent, null, empty or 0. That is unconfirmed.
                  reply.data.attackType?: [0, text 0..0]
                  reply.data.attackSubType?: [0, text 0..0]
                values: { capture: body.signatureId }
                digests: { face: base64 reply.data.detectionResult }

tests:
  - account: advance
    claims: { sub: bob }
    owns: { capture: [bobs] }
    allow:
      - path: /openapi/liveness/v1/auth-license
        body: '{"licenseEffectiveSeconds": 600, "applicationId": "com.example.app"}'
      - path: /openapi/liveness/v3/detection-result
        body: '{"signatureId": "bobs", "resultType": "IMAGE_BASE64"}'
        reply: >-
          {"code": "SUCCESS", "data": {"livenessScore": 50, "attackType": 0, "attackSubType": "",
          "detectionResult": "ZmFjZQ=="}}
        records: [advance-liveness]
      - path: /openapi/liveness/v3/detection-result
        body: '{"signatureId": "bobs", "resultType": "IMAGE_BASE64"}'
        reply: '{"code": "SUCCESS", "data": {"livenessScore": 49.9, "detectionResult": "ZmFjZQ=="}}'
        records: []
      - path: /openapi/liveness/v3/detection-result
        body: '{"signatureId": "bobs", "resultType": "IMAGE_BASE64"}'
        reply: >-
          {"code": "SUCCESS", "data": {"livenessScore": 50, "attackType": 2,
          "detectionResult": "ZmFjZQ=="}}
        records: []
    refuse:
      - path: /openapi/liveness/v1/auth-license
        body: '{"licenseEffectiveSeconds": 86400, "applicationId": "com.example.app"}'
      - path: /openapi/liveness/v3/detection-result
        body: '{"signatureId": "alices", "resultType": "IMAGE_BASE64"}'
      - path: /openapi/liveness/v3/detection-result
        body: '{"livenessId": "anyones", "resultType": "IMAGE_BASE64"}'
