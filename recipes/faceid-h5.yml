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
  # FaceID H5: a check in the browser, against the photo that your server has on file.
  faceid/h5:
    region: sg
    auth: key # the H5 calls take no sign
    budget: 2000/day
    objects:
      check: { keep: 2 days } # a result can be read for one
    grants:
      # Your server makes both calls: a page could choose its own photo, or lie about the verdict.
      - issuer: app
        # A user might register the name, so also ask for a claim that only your server's token has.
        claims: { sub: my-server, acts_for_users: true }
        actsFor: app
        actions: [relay]
        # All users share this. Your server must limit each, or one can spend it for everyone.
        quota: 1000/day
        requests:
          - request: POST /faceid/lite/get_token
            form:
              return_url: https://app.example.com/checked
              notify_url: https://app.example.com/faceid/notify
              biz_no: text 1..128
              comparison_type: 0
              uuid: "{sub}"
            files:
              image_ref1: 1..2097152
            learns: { check: biz_id }
          # A result can be read three times, so do not poll.
          - request: GET /faceid/lite/get_result
            query: { biz_id: <check> }

tests:
  - account: faceid/h5
    claims: { sub: my-server, acts_for_users: true }
    actingFor: bob
    owns: { check: [bobs] }
    allow:
      - GET /faceid/lite/get_result?biz_id=bobs
    refuse:
      - GET /faceid/lite/get_result?biz_id=alices
      - GET /faceid/lite/get_result?biz_id=bobs&return_image=4
  - account: faceid/h5
    claims: { sub: bob }
    owns: { check: [bobs] }
    refuse:
      - GET /faceid/lite/get_result?biz_id=bobs
