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
  hosted-started: { keep: 30 minutes } # how long the user has to finish, and to ask for the verdict
  hosted-identity: { keep: 30 days, receipt: true }

accounts:
  # ADVANCE.AI's own page takes an Indonesian ID card and a face, and checks the card too.
  # Unconfirmed: whether each productLevel looks for a forged card, what a second face beside the
  # card does, and whether a repeated bizId returns an earlier check. Try all three before you launch.
  advance/hosted:
    region: id # sg, ph, th and my have the same paths
    budget: 2000/day
    keepReplies: 10 minutes # a retry with the same idempotency key is not billed again
    maxRequestBytes: 4096
    objects:
      # A repeated bizId may return another user's check, so the broker remembers each check's owner
      # for as long as it can.
      check: { keep: 400 days }
    grants:
      - issuer: app
        actions: [relay]
        quota: { hosted-attempts: 3/day, hosted-calls: [10/minute, 20/day] }
        requests:
          # It takes no callbackUrl, no photo of the card and no noForgeryDetect.
          - request: POST /intl/openapi/identity-risk/idvs-h5/ekyc/v1/generate-ekyc-verification-url
            body:
              returnUrl: https://app.example.com/checked
              failReturnUrl: https://app.example.com/not-checked
              bizId: text 32..64 # send a random UUID
              userId: "{sub}"
              region: IDN
              docType: ID-ID-KTP
              productLevel: PRO # the highest; the others are STANDARD and ADVANCED
              language?: text 2..16
            # That the id is under data is unconfirmed. If it is not, no verdict can be asked for.
            learns: { check: data.signatureId }
            show: [code, message, transactionId, data.url, data.signatureId]
            records:
              hosted-started:
                when: { reply.code: SUCCESS, reply.data.signatureId: "*" }
                values: { id: reply.data.signatureId }
      - issuer: app
        actions: [relay]
        quota: { hosted-calls: [10/minute, 20/day] }
        requests:
          # This call also answers for weaker checks, so it takes only the id that was recorded above.
          - request: POST /intl/openapi/identity-risk/idvs-h5/ekyc/v1/get-result
            body: { signatureId: <hosted-started.id> }
            # A score, or the reason for a failure, would help someone to tune an attack.
            show:
              - code
              - message
              - transactionId
              - data.overallResult
              - data.docDetail.ocrInfo.idNumber
              - data.docDetail.ocrInfo.fullName
            records:
              hosted-identity:
                when:
                  reply.code: SUCCESS # a failed check gets SUCCESS too
                  reply.data.overallResult: PASS
                  # Whichever of these the reply has must agree.
                  reply.data.idvResult?: PASS
                  reply.data.errorCode?: [SUCCESS, text 0..0]
                  reply.data.faceDetail.faceResult?: PASS
                  reply.data.faceDetail.faceLivenessScore?: 50.0..100.0
                  reply.data.faceDetail.faceSimilarityScore?: 70.0..100.0
                  reply.data.faceDetail.livenessAttackType?: [0, text 0..0]
                  reply.data.docDetail.ocrInfo.idNumber?: text 16..16
                values:
                  # These two places are unconfirmed. With no number there, nothing is recorded.
                  idNumber: reply.data.docDetail.ocrInfo.idNumber
                  name?: reply.data.docDetail.ocrInfo.fullName
                  capture: <hosted-started.id>

tests:
  - account: advance/hosted
    claims: { sub: bob }
    results:
      hosted-started: { id: bobs }
    allow:
      - &hosted-begin
        path: /intl/openapi/identity-risk/idvs-h5/ekyc/v1/generate-ekyc-verification-url
        body: >-
          {"returnUrl": "https://app.example.com/checked",
          "failReturnUrl": "https://app.example.com/not-checked",
          "bizId": "0b9f6c1e-52a7-4d38-9c41-7e2d5a8b3f60", "userId": "bob",
          "region": "IDN", "docType": "ID-ID-KTP", "productLevel": "PRO"}
        reply: '{"code": "SUCCESS", "data": {"signatureId": "bobs"}}'
        records: [hosted-started]
      - { <<: *hosted-begin, reply: '{"code": "SUCCESS", "signatureId": "bobs"}', records: [] }
      - path: /intl/openapi/identity-risk/idvs-h5/ekyc/v1/get-result
        body: '{"signatureId": "bobs"}'
        reply: >-
          {"code": "SUCCESS", "data": {"overallResult": "PASS", "idvResult": "PASS",
          "errorCode": "SUCCESS", "faceDetail": {"faceResult": "PASS", "faceLivenessScore": 50,
          "faceSimilarityScore": 70, "livenessAttackType": 0},
          "docDetail": {"ocrInfo": {"idNumber": "3171000000000001"}}}}
        records: [hosted-identity]
      - path: /intl/openapi/identity-risk/idvs-h5/ekyc/v1/get-result
        body: '{"signatureId": "bobs"}'
        reply: >-
          {"code": "SUCCESS", "data": {"overallResult": "PASS",
          "faceDetail": {"faceResult": "PASS", "faceLivenessScore": 49.9, "faceSimilarityScore": 70},
          "docDetail": {"ocrInfo": {"idNumber": "3171000000000001"}}}}
        records: []
      - path: /intl/openapi/identity-risk/idvs-h5/ekyc/v1/get-result
        body: '{"signatureId": "bobs"}'
        reply: >-
          {"code": "SUCCESS", "data": {"overallResult": "PASS", "faceDetail": {"faceSimilarityScore": 69.9},
          "docDetail": {"ocrInfo": {"idNumber": "3171000000000001"}}}}
        records: []
      - path: /intl/openapi/identity-risk/idvs-h5/ekyc/v1/get-result
        body: '{"signatureId": "bobs"}'
        reply: >-
          {"code": "SUCCESS", "data": {"overallResult": "FAIL",
          "docDetail": {"ocrInfo": {"idNumber": "3171000000000001"}}}}
        records: []
      - path: /intl/openapi/identity-risk/idvs-h5/ekyc/v1/get-result
        body: '{"signatureId": "bobs"}'
        reply: >-
          {"code": "SUCCESS", "data": {"overallResult": "PASS", "docDetail": {}}}
        records: []
    refuse:
      - path: /intl/openapi/identity-risk/idvs-h5/ekyc/v1/get-result
        body: '{"signatureId": "alices"}'
