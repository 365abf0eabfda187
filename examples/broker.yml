# yaml-language-server: $schema=../broker.schema.json
# For the Kotlin and Swift demos. For a real app, start from the recipe identity or, if you must
# trust the card's number, identity-hosted.
version: 1

issuers:
  app: { issuer: https://login.example.com/, audience: my-app }

results:
  card: { keep: 15 minutes }
  live: { keep: 10 minutes }
  identity: { keep: 30 days, receipt: true }

accounts:
  faceid:
    region: sg
    grants:
      - issuer: app
        actions: [sign]
        quota: 20/day
        accept: [whole-account] # FaceID's SDK needs the sign itself

  advance/identity:
    region: id
    budget: 1000/day
    keepReplies: 10 minutes # idempotency keys need this
    objects:
      capture: { keep: 15 minutes }
    grants:
      - issuer: app
        actions: [relay]
        quota: 20/day
        requests:
          - request: POST /openapi/face-recognition/v3/ocr-ktp-check
            files: { ocrImage: 1..2097152 }
            records:
              card:
                when: { reply.code: SUCCESS }
                values: { idNumber: reply.data.idNumber }
                digests: { photo: files.ocrImage }
          - request: POST /liveness/ext/v1/generate-signature-id
            body: { productLevel: STANDARD }
            learns: { capture: data.signatureId }
          - request: POST /openapi/liveness/v3/detection-result
            body: { signatureId: <capture>, resultType: IMAGE_BASE64 }
            show: [code, message, transactionId, data.detectionResult]
            records:
              live:
                when: { reply.code: SUCCESS, reply.data.livenessScore: 50.0..100.0 }
                digests: { face: base64 reply.data.detectionResult }
          - request: POST /openapi/face-recognition/v4/check
            files: { firstImage: <card.photo>, secondImage: <live.face> }
            show: [code, message, transactionId]
            records:
              identity:
                when: { reply.code: SUCCESS, reply.data.similarity: 70.01..100.0 }
                values: { idNumber: <card.idNumber> }
                digests: { card: <card.photo> }
