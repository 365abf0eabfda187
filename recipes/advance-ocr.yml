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
  # ADVANCE.AI OCR of an Indonesian ID card, and a comparison of two faces.
  advance/ocr:
    region: id # the other regions have other paths
    budget: [1000/day, 10000/month]
    keepReplies: 10 minutes # a retry with the same idempotency key is not billed again
    maxRequestBytes: 5800000 # the most, which two photos need
    grants:
      # Each call is billed, even one that finds no card or face. The app sees the results, so
      # they can fill in a form. To decide by them, use identity-hosted or identity instead.
      - issuer: app
        actions: [relay]
        quota: { ocr-calls: [10/minute, 10/day, 30/month] }
        requests:
          - request: POST /openapi/face-recognition/v3/ocr-ktp-check
            files: { ocrImage: 1..2097152 }
          - request: POST /openapi/face-recognition/v4/check
            files: { firstImage: 1..2097152, secondImage: 1..2097152 }

tests:
  - account: advance/ocr
    allow:
      - path: /openapi/face-recognition/v3/ocr-ktp-check
        files: { ocrImage: { base64: AAAA } }
    refuse:
      - path: /openapi/face-recognition/v4/check
        files: { firstImage: { base64: AAAA } }
      - GET /liveness/ext/v1/clear-data?signatureId=anyones
