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
  started: { keep: 15 minutes } # short, or an old pass could be fetched and recorded again
  # The user chose the photo, so whoever reads a receipt must compare its digest with the one on file.
  face-match: { keep: 1 day, receipt: true }

accounts:
  # FaceID v3: a live face is compared with a photo, and the receipt holds that photo's digest.
  faceid/v3:
    region: sg
    budget: 2000/day
    keepReplies: 10 minutes # a retry with the same idempotency key is not billed again
    maxRequestBytes: 5800000 # the most, as the size of meglive_data is not known
    grants:
      - issuer: app
        actions: [relay]
        quota: { faceid-v3-calls: [10/minute, 20/day] } # a whole check takes two calls
        requests:
          - request: POST /faceid/v3/sdk/get_biz_token
            form:
              liveness_type: meglive # raw_image would take a plain photo
              comparison_type: 0
              uuid: "{sub}"
              biz_no?: text 1..128
              liveness_timeout?: 5..60
            # Only one photo: with a second, a pass would not say which of them had matched.
            files: { image_ref1: 1..2097152 }
            show: [request_id, error, biz_token]
            records:
              started:
                when: { reply.biz_token: "*" }
                values: { token: reply.biz_token }
                digests: { photo: files.image_ref1 }
          - request: POST /faceid/v3/sdk/verify
            form: { biz_token: <started.token> }
            files: { meglive_data: "*" }
            # A score would help someone to tune an attack, and result_message names the detector.
            show: [request_id, error, result_code]
            records:
              face-match:
                when:
                  reply.result_code: 1000
                  # That 1000 rules these out is unconfirmed, and so are their names.
                  reply.attack_result.result?: false
                  reply.attack_result.score?: 0.0..0.5
                values: { check: <started.token> }
                digests: { photo: <started.photo> }

tests:
  - account: faceid/v3
    claims: { sub: bob }
    results:
      started: { token: bobs, photo: bob's photo }
    allow:
      - path: /faceid/v3/sdk/get_biz_token
        form: { liveness_type: meglive, comparison_type: 0, uuid: bob }
        files: { image_ref1: { base64: AAAA } }
        reply: '{"biz_token": "bobs"}'
        records: [started]
      - path: /faceid/v3/sdk/get_biz_token
        form: { liveness_type: meglive, comparison_type: 0, uuid: bob }
        files: { image_ref1: { base64: AAAA } }
        reply: '{"biz_token": null}'
        records: []
      - path: /faceid/v3/sdk/verify
        form: { biz_token: bobs }
        files: { meglive_data: { base64: AAAA } }
        reply: '{"result_code": 1000, "attack_result": {"result": false, "score": 0.5}}'
        records: [face-match]
      - path: /faceid/v3/sdk/verify
        form: { biz_token: bobs }
        files: { meglive_data: { base64: AAAA } }
        reply: '{"result_code": 2000}'
        records: []
      - path: /faceid/v3/sdk/verify
        form: { biz_token: bobs }
        files: { meglive_data: { base64: AAAA } }
        reply: '{"result_code": 1000, "attack_result": {"result": false, "score": 0.51}}'
        records: []
    refuse:
      - path: /faceid/v3/sdk/verify
        form: { biz_token: alices }
        files: { meglive_data: { base64: AAAA } }
