// Reads a list of calls as JSON, makes each with TokenBroker.kt, and prints a line on each outcome.
package com.example.tokenbroker

import java.util.Base64
import org.json.JSONArray
import org.json.JSONObject

fun main() {
    val calls = JSONArray(String(System.`in`.readBytes()))
    for (index in 0 until calls.length()) {
        val outcome = try {
            make(calls.getJSONObject(index))
        } catch (error: BrokerException) {
            JSONObject().put("error", describe(error))
        }
        // As bytes, since println would use the locale's encoding.
        System.out.write("$outcome\n".toByteArray())
    }
    System.out.flush()
}

private fun make(call: JSONObject): JSONObject {
    fun text(name: String): String? = call.opt(name) as? String
    fun map(name: String): Map<String, String>? = call.optJSONObject(name)?.let { json ->
        json.keys().asSequence().associate { "$it" to json.getString("$it") }
    }
    val url = call.getString("url")
    val getToken = { call.getString("token") }
    val broker = if (call.has("timeoutMs")) {
        TokenBroker(url, call.getInt("timeoutMs"), getToken)
    } else {
        TokenBroker(url, getToken = getToken)
    }
    return when (call.getString("action")) {
        "sign" -> broker.faceIdSign(call.getString("account")).let {
            JSONObject().put("sign", it.sign).put("signVersion", it.signVersion)
                .putOpt("expiresIn", it.expiresIn)
        }
        "receipt" -> JSONObject().put("receipt", broker.receipt("identity", text("nonce")))
        else -> broker.relay(
            call.getString("account"),
            call.getString("path"),
            text("method"),
            text("body"),
            map("form"),
            map("files")?.mapValues { Upload(Base64.getDecoder().decode(it.value)) },
            text("idempotencyKey"),
        ).let { JSONObject().put("reply", describe(it)) }
    }
}

private fun describe(reply: VendorReply): JSONObject = JSONObject()
    .put("status", reply.status)
    .put("body", String(reply.body))
    .put("recorded", JSONArray(reply.recorded))
    .put("isReplay", reply.isReplay)
    .putOpt("retryAfterSeconds", reply.retryAfterSeconds)

private fun describe(error: BrokerException): JSONObject = JSONObject()
    .put("status", error.status)
    .put("code", error.code)
    .put("isTemporary", error.isTemporary)
    .putOpt("ran", error.ran)
    .putOpt("retryAfterSeconds", error.retryAfterSeconds)
    .putOpt("requestId", error.requestId)
