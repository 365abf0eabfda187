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
  # These two last only as long as a check takes.
  card: { keep: 15 minutes }
  live: { keep: 10 minutes }
  identity: { keep: 30 days, receipt: true }

accounts:
  # ADVANCE.AI reads an ID card, checks that a face is live, and compares the two photos.
  # It compares the largest face in each photo, which need not be the face on the card. Someone who
  # photographs another person's card beside their own face may get a receipt with that card's
  # number, and no rule can see it. If you must trust idNumber, use the recipe identity-hosted.
  advance/identity:
    region: id # the other regions have other paths
    budget: 5000/day
    keepReplies: 10 minutes # a retry with the same idempotency key is not billed again
    maxRequestBytes: 5800000 # the most, which two photos need
    objects:
      capture: { keep: 15 minutes } # short, or an old pass could be fetched and recorded again
    grants:
      - issuer: app
        actions: [relay]
        quota: { identity-calls: [20/minute, 20/day] } # a whole check takes five calls
        requests:
          # This reads the card. It does not show that the card is real.
          - request: POST /openapi/face-recognition/v3/ocr-ktp-check
            files: { ocrImage: 1..2097152 }
            show: [code, message, transactionId, data.idNumber, data.name] # add what your form needs
            records:
              card:
                when: { reply.code: SUCCESS, reply.data.idNumber: text 16..16 }
                # A name that could not be read may be the text "null".
                values: { idNumber: reply.data.idNumber, name?: reply.data.name }
                digests: { photo: files.ocrImage }
      # Each liveness check begins with this call, so its own quota is "three attempts a day".
      - issuer: app
        actions: [relay]
        quota: { identity-attempts: 3/day, identity-calls: [20/minute, 20/day] }
        requests:
          - request: POST /liveness/ext/v1/generate-signature-id
            body: { productLevel: STANDARD }
            learns: { capture: data.signatureId }
      - issuer: app
        actions: [relay]
        quota: { identity-calls: [20/minute, 20/day] }
        requests:
          # Each capture that the SDK makes under a licence may be billed, unseen by the broker.
          - request: POST /openapi/liveness/v1/auth-license
            body:
              licenseEffectiveSeconds?: 60..600 # the default is 600
              applicationId: com.example.app
      # Each read of a verdict may be billed. This allows two for each attempt.
      - issuer: app
        actions: [relay]
        quota: { identity-verdicts: 6/day, identity-calls: [20/minute, 20/day] }
        requests:
          - request: POST /openapi/liveness/v3/detection-result
            body: { signatureId: <capture>, resultType: IMAGE_BASE64 }
            # A score, or the kind of attack that was seen, would help someone to tune the next one.
            show: [code, message, transactionId, data.detectionResult]
            records:
              live:
                when:
                  reply.code: SUCCESS # an attack gets SUCCESS too
                  reply.data.livenessScore: 50.0..100.0
                  # This assumes that a pass has these absent, null, empty or 0. That is unconfirmed.
                  reply.data.attackType?: [0, text 0..0]
                  reply.data.attackSubType?: [0, text 0..0]
                values: { capture: body.signatureId }
                digests: { face: base64 reply.data.detectionResult }
      # One comparison for each attempt, or one live face could be tried against card after card.
      - issuer: app
        actions: [relay]
        quota: { identity-comparisons: 3/day, identity-calls: [20/minute, 20/day] }
        requests:
          # It takes only the very photo that was read, and the very face that was live.
          - request: POST /openapi/face-recognition/v4/check
            files: { firstImage: <card.photo>, secondImage: <live.face> }
            show: [code, message, transactionId]
            records:
              identity:
                when: { reply.code: SUCCESS, reply.data.similarity: 70.01..100.0 } # over 70
                values: { idNumber: <card.idNumber>, name?: <card.name>, capture: <live.capture> }
                digests: { card: <card.photo>, face: <live.face> }

tests:
  - account: advance/identity
    claims: { sub: bob }
    owns: { capture: [bobs] }
    results:
      card: { idNumber: "3171000000000001", photo: card }
      live: { capture: bobs, face: face }
    # In base64, Y2FyZA== is "card" and ZmFjZQ== is "face".
    allow:
      - path: /openapi/face-recognition/v3/ocr-ktp-check
        files: { ocrImage: { base64: Y2FyZA== } }
        reply: '{"code": "SUCCESS", "data": {"idNumber": "3171000000000001"}}'
        records: [card]
      - path: /openapi/face-recognition/v3/ocr-ktp-check
        files: { ocrImage: { base64: Y2FyZA== } }
        reply: '{"code": "SUCCESS", "data": {"idNumber": "317100000000001"}}' # one digit short
        records: []
      - path: /openapi/liveness/v3/detection-result
        body: '{"signatureId": "bobs", "resultType": "IMAGE_BASE64"}'
        reply: >-
          {"code": "SUCCESS", "data": {"livenessScore": 50, "attackType": 0, "attackSubType": "",
          "detectionResult": "ZmFjZQ=="}}
        records: [live]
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
      - path: /openapi/face-recognition/v4/check
        files: { firstImage: { base64: Y2FyZA== }, secondImage: { base64: ZmFjZQ== } }
        reply: '{"code": "SUCCESS", "data": {"similarity": 70.01}}'
        records: [identity]
      - path: /openapi/face-recognition/v4/check
        files: { firstImage: { base64: Y2FyZA== }, secondImage: { base64: ZmFjZQ== } }
        reply: '{"code": "SUCCESS", "data": {"similarity": 70}}'
        records: []
    refuse:
      - path: /openapi/face-recognition/v4/check
        files: { firstImage: { base64: Y2FyZA== }, secondImage: { base64: Y2FyZA== } }
      - path: /openapi/liveness/v3/detection-result
        body: '{"signatureId": "alices", "resultType": "IMAGE_BASE64"}'
