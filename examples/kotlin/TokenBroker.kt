// Calls the token broker from an Android app. Copy this file, and change its package.
// It needs API level 26, for java.util.Base64. Each call blocks, so make it off the main thread.
package com.example.tokenbroker

import java.io.EOFException
import java.io.IOException
import java.net.HttpURLConnection
import java.net.SocketTimeoutException
import java.net.URI
import java.util.Base64
import org.json.JSONException
import org.json.JSONObject

/** For FaceID's SDK. [expiresIn] is in seconds, and is null for a single-use sign. */
class FaceIdSign(val sign: String, val signVersion: String, val expiresIn: Int?)

/** A file for a relay to send, such as a photo. */
class Upload(
    val bytes: ByteArray,
    val filename: String = "photo.jpg",
    val contentType: String = "image/jpeg",
)

/** What the vendor answered, which may be an error of its own: look at [status] and [body]. */
class VendorReply(
    val status: Int,
    val body: ByteArray,
    /** The results that this reply gave the user. A check that failed gives none. */
    val recorded: List<String>,
    /** True if this is the kept reply to an earlier call with the same idempotency key. */
    val isReplay: Boolean,
    val retryAfterSeconds: Int?,
) {
    fun json(): JSONObject = JSONObject(String(body))
}

/** The broker refused the call, or its answer did not arrive. Branch on [code]. */
class BrokerException(
    /** The HTTP status, or 0 if there was no whole reply. */
    val status: Int,
    val code: String,
    detail: String,
    /** Whether the vendor got a relay: "no", "maybe" or "yes". Take null as "maybe". */
    val ran: String? = null,
    val retryAfterSeconds: Int? = null,
    /** Finds the request's line in the broker's log. */
    val requestId: String? = null,
    cause: Throwable? = null,
) : IOException("$status $code: $detail", cause) {
    /** True if waiting and trying again may help. Send a relay again only with the same key. */
    val isTemporary: Boolean
        get() = status >= 500 ||
            code in setOf("network", "timeout", "throttled", "bad_reply", "in_progress")
}

/**
 * @param url The broker's address, with any stage but without `/v1`.
 * @param timeoutMs The broker gives up at 25 s, and its own error says more than a timeout does.
 * @param getToken Gives the signed-in user's token. It is called before each request.
 */
class TokenBroker(
    private val url: String,
    private val timeoutMs: Int = 30_000,
    private val getToken: () -> String,
) {
    @Throws(BrokerException::class)
    fun faceIdSign(account: String = "faceid"): FaceIdSign =
        post("$account/sign", JSONObject()).decode { json ->
            val expiresIn = if (json.isNull("expiresIn")) null else json.getInt("expiresIn")
            FaceIdSign(json.getString("sign"), json.getString("signVersion"), expiresIn)
        }

    /**
     * Has the broker call a vendor, with either a JSON [body], or a [form] and [files].
     * The [method] is POST if there is any of those, and GET if not.
     * Calls with the same [idempotencyKey] run only once, so make one for each action of the user.
     */
    @Throws(BrokerException::class)
    fun relay(
        account: String,
        path: String,
        method: String? = null,
        body: String? = null,
        form: Map<String, String>? = null,
        files: Map<String, Upload>? = null,
        idempotencyKey: String? = null,
    ): VendorReply {
        val request = JSONObject()
            .put("path", path)
            .putOpt("method", method)
            .putOpt("body", body)
            .putOpt("form", form?.let { JSONObject(it) })
            .putOpt("files", files?.let { JSONObject(it.mapValues { (_, file) -> encode(file) }) })
            .putOpt("idempotencyKey", idempotencyKey)
        val reply = post("$account/relay", request)
        // A vendor can answer 403 or 429 too. Only this header tells its reply from a refusal.
        if (reply.header("Broker-Relayed") == null) throw reply.toException()
        return VendorReply(
            status = reply.status,
            body = reply.body,
            recorded = reply.header("Broker-Recorded")?.split(",")?.map { it.trim() }.orEmpty(),
            isReplay = reply.header("Idempotent-Replayed") != null,
            retryAfterSeconds = reply.retryAfterSeconds,
        )
    }

    /** Gives a signed receipt for one of the user's results, or throws `no_result`. */
    @Throws(BrokerException::class)
    fun receipt(result: String, nonce: String? = null): String =
        post("results/$result/receipt", JSONObject().putOpt("nonce", nonce))
            .decode { it.getString("receipt") }

    private fun encode(file: Upload): JSONObject = JSONObject()
        .put("base64", Base64.getEncoder().encodeToString(file.bytes))
        .put("filename", file.filename)
        .put("contentType", file.contentType)

    private fun post(route: String, request: JSONObject): HttpReply {
        val bytes = request.toString().toByteArray()
        // A gateway may cut off a large upload, which would look like a network failure.
        if (bytes.size > MAX_REQUEST_BYTES) {
            throw BrokerException(0, "too_large", "Shrink each photo to 2 MiB.", ran = "no")
        }
        val token = getToken()
        val address = URI("${url.trimEnd('/')}/v1/$route").toURL()
        val connection = address.openConnection() as HttpURLConnection
        try {
            connection.requestMethod = "POST"
            connection.doOutput = true
            connection.connectTimeout = timeoutMs
            connection.readTimeout = timeoutMs
            // The broker never redirects, and the user's token must go nowhere else.
            connection.instanceFollowRedirects = false
            // Otherwise a POST whose connection breaks is silently sent again, and billed twice.
            connection.setFixedLengthStreamingMode(bytes.size)
            connection.setRequestProperty("Authorization", "Bearer $token")
            connection.setRequestProperty("Content-Type", "application/json")
            connection.outputStream.use { it.write(bytes) }
            return readReply(connection)
        } catch (cause: IOException) {
            val code = if (cause is SocketTimeoutException) "timeout" else "network"
            throw BrokerException(0, code, cause.toString(), cause = cause)
        } finally {
            connection.disconnect()
        }
    }

    private fun readReply(connection: HttpURLConnection): HttpReply {
        val status = connection.responseCode
        // There is no error stream for an empty body, nor for a 401 on a desktop JVM.
        val stream = if (status < 400) connection.inputStream else connection.errorStream
        val body = stream?.use { it.readBytes() }
        // A desktop JVM does not notice a body that breaks off.
        if (body != null && body.size < connection.contentLength) {
            throw EOFException("The reply broke off.")
        }
        return HttpReply(status, connection.headerFields, body ?: ByteArray(0))
    }
}

private const val MAX_REQUEST_BYTES = 5_800_000

/** For replies that API Gateway or a proxy makes in the broker's place. */
private val CODES_BY_STATUS = mapOf(
    401 to "unauthenticated",
    403 to "forbidden",
    404 to "not_found",
    413 to "too_large",
    429 to "throttled",
    503 to "unavailable",
    504 to "timeout",
)

private class HttpReply(
    val status: Int,
    private val headers: Map<String?, List<String>>,
    val body: ByteArray,
) {
    val retryAfterSeconds: Int? = header("Retry-After")?.toIntOrNull()

    fun header(name: String): String? =
        headers.entries.find { name.equals(it.key, ignoreCase = true) }?.value?.firstOrNull()

    // A Wi-Fi sign-in page answers 200 as well, so the body must fit too.
    fun <T> decode(read: (JSONObject) -> T): T =
        (if (status == 200) parseOrNull(read) else null) ?: throw toException()

    fun toException(): BrokerException {
        val isProblem = header("Content-Type")?.startsWith("application/problem+json") == true
        val problem = if (isProblem) parseOrNull { it } else null
        fun field(name: String): String? = problem?.opt(name) as? String
        return BrokerException(
            status = status,
            code = field("code") ?: CODES_BY_STATUS[status] ?: "bad_reply",
            detail = field("detail") ?: "The reply holds no error from the broker.",
            ran = field("ran"),
            retryAfterSeconds = retryAfterSeconds,
            requestId = field("requestId") ?: header("Apigw-Requestid"),
        )
    }

    private fun <T> parseOrNull(read: (JSONObject) -> T): T? =
        try {
            read(JSONObject(String(body)))
        } catch (_: JSONException) {
            null
        }
}
