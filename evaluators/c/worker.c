/* A worker for `mts serve CF1`. To make it yours, change the three counts and evaluate().
 *
 *     worker [ADDRESS [SECRET_KEY_FILE SERVER_KEY_FILE]]
 */
#include <glob.h>
#include <math.h>
#include <msgpack.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <zmq.h>

enum { VARIABLES = 10, OBJECTIVES = 2, CONSTRAINTS = 1 };

/* Fills f and g and returns NULL, or returns why the trial failed. It may take hours. */
static const char *evaluate(const double *x, double *f, double *g) {
    double sum[2] = {0, 0}, count[2] = {0, 0};
    for (int j = 2; j <= VARIABLES; j++) {
        double y = x[j - 1] - pow(x[0], 0.5 + 1.5 * (j - 2) / (VARIABLES - 2));
        sum[j % 2] += y * y;
        count[j % 2] += 1;
    }
    f[0] = x[0] + 2 * sum[1] / count[1];
    f[1] = 1 - x[0] + 2 * sum[0] / count[0];
    g[0] = 1 + fabs(sin(10 * M_PI * (f[0] - f[1] + 1))) - f[0] - f[1];
    return NULL;
}

enum { RESEND_MS = 3000, PATIENCE_SECONDS = 600, REFUSAL_SECONDS = 10, FIRST_FAILURES = 8 };

static const char *address = "tcp://127.0.0.1:5555";
static char name[128], study[128], public_key[41], secret_key[41], server_key[41];
static void *context;

/* The running trial, after the failures that are held back until this worker has once succeeded. */
static atomic_long leased[FIRST_FAILURES];
static atomic_int leases;
static char reasons[FIRST_FAILURES][1024];
static msgpack_sbuffer *unsent;

static void keep_unsent(void) {
    char path[256];
    snprintf(path, sizeof path, "unsent-%s-%ld-%d.msgpack", study, leased[leases - 1], getpid());
    FILE *file = fopen(path, "wb");
    if (file && fwrite(unsent->data, unsent->size, 1, file) && !fclose(file))
        fprintf(stderr, "An undelivered result is in %s. The next worker sends it.\n", path);
    else perror(path);
}

static _Noreturn void die(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    if (unsent) keep_unsent();
    exit(1);
}

static void read_key(const char *path, const char *pattern, char *key) {
    FILE *file = fopen(path, "r");
    char line[256];
    while (file && fgets(line, sizeof line, file)) sscanf(line, pattern, key);
    if (strlen(key) != 40) die("Cannot read the key from %s.", path);
    fclose(file);
}

typedef struct {
    void *socket, *refusals;
    zmq_msg_t reply;
} Channel;

static void connect_channel(Channel *channel) {
    static atomic_int monitors;
    zmq_msg_init(&channel->reply);
    void *socket = channel->socket = zmq_socket(context, ZMQ_REQ);
    int linger = 0, timeout = RESEND_MS, ipv6 = strchr(address, '[') != NULL;
    zmq_setsockopt(socket, ZMQ_LINGER, &linger, sizeof linger);
    zmq_setsockopt(socket, ZMQ_RCVTIMEO, &timeout, sizeof timeout);
    zmq_setsockopt(socket, ZMQ_IPV6, &ipv6, sizeof ipv6);
    if (*server_key && (zmq_setsockopt(socket, ZMQ_CURVE_SERVERKEY, server_key, 41) ||
                        zmq_setsockopt(socket, ZMQ_CURVE_PUBLICKEY, public_key, 41) ||
                        zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, secret_key, 41)))
        die("Cannot use the keys: %s.", zmq_strerror(zmq_errno()));
    char monitor[32];
    snprintf(monitor, sizeof monitor, "inproc://%d", monitors++);
    zmq_socket_monitor(socket, monitor, ZMQ_EVENT_HANDSHAKE_FAILED_AUTH);
    zmq_connect(channel->refusals = zmq_socket(context, ZMQ_PAIR), monitor);
    if (zmq_connect(socket, address))
        die("Cannot connect to %s: %s.", address, zmq_strerror(zmq_errno()));
}

typedef enum { ANSWERED, SILENT, KEY_REFUSED } Outcome;

/* Sends a request once. A socket that got no reply is stuck, so the next try takes a new one. */
static Outcome exchange(Channel *channel, msgpack_sbuffer *request) {
    if (!channel->socket) connect_channel(channel);
    if (zmq_send(channel->socket, request->data, request->size, ZMQ_DONTWAIT) < 0) sleep(1);
    else if (zmq_msg_recv(&channel->reply, channel->socket, 0) >= 0) return ANSWERED;
    bool is_refused = zmq_recv(channel->refusals, NULL, 0, ZMQ_DONTWAIT) >= 0;
    zmq_socket_monitor(channel->socket, NULL, 0);
    zmq_msg_close(&channel->reply);
    zmq_close(channel->refusals);
    zmq_close(channel->socket);
    channel->socket = NULL;
    return is_refused ? KEY_REFUSED : SILENT;
}

static void pack_text(msgpack_packer *request, const char *text) {
    msgpack_pack_str_with_body(request, text, strlen(text));
}

static void pack_field(msgpack_packer *request, const char *key, const char *text) {
    pack_text(request, key);
    *text ? pack_text(request, text) : (void)msgpack_pack_nil(request);
}

static void pack_numbers(msgpack_packer *request, const char *key, const double *values, int n) {
    pack_text(request, key);
    msgpack_pack_array(request, n);
    for (int i = 0; i < n; i++) msgpack_pack_double(request, values[i]);
}

/* Starts a request, to which the caller adds `fields` more fields. */
static msgpack_packer begin(const char *op, int fields) {
    msgpack_packer request;
    msgpack_packer_init(&request, msgpack_sbuffer_new(), msgpack_sbuffer_write);
    msgpack_pack_map(&request, 3 + fields);
    pack_field(&request, "op", op);
    pack_field(&request, "worker", name);
    pack_field(&request, "study", study);
    return request;
}

static bool is(msgpack_object value, const char *text) {
    return value.type == MSGPACK_OBJECT_STR && value.via.str.size == strlen(text) &&
           !memcmp(value.via.str.ptr, text, strlen(text));
}

/* A map's value for `key`; nil, with all its sizes zero, if there is none. */
static msgpack_object get(msgpack_object map, const char *key) {
    for (uint32_t i = 0; map.type == MSGPACK_OBJECT_MAP && i < map.via.map.size; i++)
        if (is(map.via.map.ptr[i].key, key)) return map.via.map.ptr[i].val;
    static const msgpack_object nil;
    return nil;
}

/* Sends the request until it is answered, and frees it. The reply lasts until the next call. */
static msgpack_object call(msgpack_packer request) {
    static Channel channel;
    static msgpack_unpacked reply;
    time_t start = time(NULL), refused_since = 0;
    for (int tries = 0; time(NULL) - start < PATIENCE_SECONDS; tries++) {
        Outcome outcome = exchange(&channel, request.data);
        if (outcome == KEY_REFUSED) { /* if it once worked, the server may soon be started again */
            if (!refused_since) refused_since = time(NULL);
            if (!*study || time(NULL) - refused_since >= REFUSAL_SECONDS)
                die("The server at %s does not admit this key.", address);
        }
        if (outcome != ANSWERED) {
            if (!tries) fprintf(stderr, "No answer from %s. Trying again.\n", address);
            continue;
        }
        zmq_msg_t *frame = &channel.reply;
        if (msgpack_unpack_next(&reply, zmq_msg_data(frame), zmq_msg_size(frame), NULL) <= 0)
            die("%s does not answer like `mts serve`.", address);
        msgpack_object error = get(reply.data, "error"), message = get(reply.data, "message");
        if (is(error, "unavailable")) {
            sleep(1);
            continue;
        }
        /* A conflict means that another worker finished the trial first. */
        if (error.type != MSGPACK_OBJECT_NIL && !is(error, "conflict"))
            die("The server refused: %.*s", (int)message.via.str.size, message.via.str.ptr);
        msgpack_sbuffer_free(request.data);
        return reply.data;
    }
    die("No answer from %s in %d s.", address, PATIENCE_SECONDS);
}

/* Sockets are not thread-safe, so this thread has its own. */
static void *send_heartbeats(void *channel) {
    for (;; sleep(1)) {
        double ids[FIRST_FAILURES];
        int count = leases;
        if (!count) continue;
        for (int i = 0; i < count; i++) ids[i] = leased[i];
        msgpack_packer request = begin("heartbeat", 1);
        pack_numbers(&request, "ids", ids, count);
        exchange(channel, request.data);
        msgpack_sbuffer_free(request.data);
    }
    return NULL;
}

static void join_study(void) {
    msgpack_object reply = call(begin("describe", 0)), problem = get(reply, "problem");
    if (get(problem, "variables").via.map.size != VARIABLES ||
        get(problem, "objectives").via.map.size != OBJECTIVES ||
        get(problem, "constraints").via.map.size != CONSTRAINTS)
        die("The server's problem must have %d variables, %d objectives and %d constraints.",
            VARIABLES, OBJECTIVES, CONSTRAINTS);
    msgpack_object_str id = get(reply, "study").via.str;
    snprintf(study, sizeof study, "%.*s", (int)id.size, id.ptr);
}

static void send_unsent(void) {
    char pattern[256], bytes[4096];
    snprintf(pattern, sizeof pattern, "unsent-%s-*.msgpack", study);
    glob_t found;
    if (glob(pattern, 0, NULL, &found)) return;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        FILE *file = fopen(found.gl_pathv[i], "rb");
        if (!file) continue; /* another worker has just sent it */
        msgpack_packer request = {.data = msgpack_sbuffer_new()};
        for (size_t size; (size = fread(bytes, 1, sizeof bytes, file));)
            msgpack_sbuffer_write(request.data, bytes, size);
        fclose(file);
        call(request);
        remove(found.gl_pathv[i]);
    }
    globfree(&found);
}

static msgpack_packer about_trial(const char *op, long id, int fields) {
    msgpack_packer request = begin(op, 1 + fields);
    pack_text(&request, "id");
    msgpack_pack_long(&request, id);
    return request;
}

/* Lets the held failures stand, with "fail", or hands them back, with "reopen". */
static void settle_failures(const char *op) {
    for (int i = 0; i < leases; i++) {
        msgpack_packer request = about_trial(op, leased[i], 1);
        pack_field(&request, "reason", reasons[i]);
        call(request);
    }
    leases = 0;
}

static void run_trial(msgpack_object trial) {
    static bool has_succeeded;
    double x[VARIABLES], f[OBJECTIVES], g[CONSTRAINTS + 1]; /* C has no empty arrays */
    msgpack_object_array point = get(trial, "x").via.array;
    if (point.size != VARIABLES) die("A trial has %u variables.", point.size);
    for (int i = 0; i < VARIABLES; i++) x[i] = point.ptr[i].via.f64;
    long id = leased[leases] = get(trial, "id").via.i64;
    leases++;
    const char *failure = evaluate(x, f, g);
    for (int i = 0; !failure && i < OBJECTIVES + CONSTRAINTS; i++)
        if (!isfinite(i < OBJECTIVES ? f[i] : g[i - OBJECTIVES])) failure = "a value is not finite";
    if (failure) {
        snprintf(reasons[leases - 1], sizeof *reasons, "%s", failure);
    } else {
        msgpack_packer request = about_trial("tell", id, 2);
        pack_numbers(&request, "objectives", f, OBJECTIVES);
        pack_numbers(&request, "constraints", g, CONSTRAINTS);
        unsent = request.data;
        call(request);
        unsent = NULL;
        leases--;
        has_succeeded = true;
    }
    if (has_succeeded) settle_failures("fail");
    if (leases == FIRST_FAILURES) {
        settle_failures("reopen");
        die("This worker's first %d trials failed. The last: %s", FIRST_FAILURES, failure);
    }
}

int main(int argc, char **argv) {
    if (argc == 3 || argc > 4) die("Usage: worker [ADDRESS [SECRET_KEY_FILE SERVER_KEY_FILE]]");
    if (argc > 1) address = argv[1];
    if (argc > 2) {
        read_key(argv[2], " public-key = \"%40[^\"]", public_key);
        read_key(argv[2], " secret-key = \"%40[^\"]", secret_key);
        read_key(argv[3], " public-key = \"%40[^\"]", server_key);
    }
    char host[64] = "", key[64];
    gethostname(host, sizeof host - 1);
    snprintf(name, sizeof name, "%s-%d", host, (int)getpid());
    context = zmq_ctx_new();
    join_study();
    send_unsent();
    static Channel heartbeats;
    pthread_t thread;
    pthread_create(&thread, NULL, send_heartbeats, &heartbeats);

    for (long asks = 0, started = time(NULL);; asks++) {
        msgpack_packer request = begin("ask", 1);
        snprintf(key, sizeof key, "%ld-%ld", started, asks);
        pack_field(&request, "request", key); /* a resent ask gets the same trial */
        msgpack_object reply = call(request);
        msgpack_object_array trials = get(reply, "trials").via.array;
        if (get(reply, "done").via.boolean) return 0;
        if (trials.size) run_trial(trials.ptr[0]);
        else if (leases) settle_failures("fail");
        else usleep(1e6 * get(reply, "retry_after").via.f64);
    }
}
