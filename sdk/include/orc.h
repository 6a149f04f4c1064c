/* Version 1 of the C interface to Orc programs: values, native sites and embedding.
 *
 * Unless it says otherwise, a function may be called from any thread. Text is UTF-8. */

#ifndef ORC_H
#define ORC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#define ORC_EXPORT extern "C"
#else
#define ORC_EXPORT
#endif

#define ORC_ABI_VERSION 1

/* Values are immutable and counted. A function that returns `orc_value *` gives the caller a
 * reference, and one that takes `orc_value *` takes a reference over. `const orc_value *` is a loan. */
typedef struct orc_value orc_value;

typedef enum {
    ORC_SIGNAL,
    ORC_NULL,
    ORC_BOOLEAN,
    ORC_INTEGER, /* fits 64 bits */
    ORC_NUMBER,  /* any other number; it stays exact if it is passed back */
    ORC_STRING,
    ORC_BYTES,
    ORC_LIST,
    ORC_TUPLE,
    ORC_RECORD,
    ORC_OBJECT, /* made by orc_object */
    ORC_OPAQUE  /* a function, a channel or the like, which can be kept and passed back */
} orc_kind;

orc_value *orc_signal(void);
orc_value *orc_null(void);
orc_value *orc_boolean(bool truth);
orc_value *orc_integer(int64_t number);
orc_value *orc_number(double number);
orc_value *orc_string(const char *text, size_t length); /* invalid UTF-8 becomes U+FFFD */
orc_value *orc_bytes(const void *bytes, size_t length);
orc_value *orc_list(orc_value *const *items, size_t count);
orc_value *orc_tuple(orc_value *const *items, size_t count); /* of 0 is a signal, of 1 is that item */
orc_value *orc_record(const char *const *keys, orc_value *const *values, size_t count);
orc_value *orc_retain(const orc_value *value);
void orc_release(orc_value *value); /* accepts NULL */

/* On a value of another kind these return false, 0, NaN or NULL. */
orc_kind orc_kind_of(const orc_value *value);
bool orc_to_boolean(const orc_value *value);
int64_t orc_to_integer(const orc_value *value);
double orc_to_number(const orc_value *value);
/* The bytes of a string or of Bytes, or the digits of an exact ORC_NUMBER, followed by a NUL. */
const char *orc_data(const orc_value *value);
/* The number of those bytes, or of the items of a list, a tuple or a record. */
size_t orc_length(const orc_value *value);
const orc_value *orc_item(const orc_value *value, size_t index);
const char *orc_key(const orc_value *record, size_t index);

/* A site's body owns its call, and must end it exactly once, before returning or later. The body
 * runs on the scheduler and must not block, unless the site is ORC_BLOCKING. `state` is the
 * object's, for a member, and otherwise NULL. */
typedef struct orc_call orc_call;
typedef void orc_body(orc_call *call, void *state);

enum { ORC_BLOCKING = 1 };

typedef struct {
    uint32_t abi_version;
    uint32_t flags;
    const char *name;
    orc_body *body;
} orc_site;

/* Defines the site that Orc binds with `site X = name`. */
#define ORC_SITE(name, flags, body) \
    ORC_EXPORT const orc_site orc_site_native_##name = {ORC_ABI_VERSION, flags, #name, body}
#define ORC_MEMBER(name, flags, body) {ORC_ABI_VERSION, flags, #name, body}

/* An object with members, which must last as long as the program; one named `apply` makes it
 * callable. `destroy`, if not NULL, gets the state once the object is found to be unreachable. */
orc_value *orc_object(const orc_site *members, size_t count, void *state, void (*destroy)(void *state));

const orc_value *orc_arguments(const orc_call *call); /* a list */
bool orc_is_killed(const orc_call *call);
/* Has `notify` called once: when the call is killed or when it is ended, whichever comes first.
 * A killed call must still be ended. */
void orc_notify(orc_call *call, void (*notify)(void *data, bool killed), void *data);

/* The four ways to end a call. orc_publish returns false if it had been killed. */
bool orc_publish(orc_call *call, orc_value *value);
void orc_halt(orc_call *call);
void orc_error(orc_call *call, const char *message); /* the program is at fault */
void orc_fail(orc_call *call, const char *message);  /* the outside world is */

/* A run is one call of a definition in a library made by `orcc --lib`. It makes progress only
 * inside orc_next, and belongs to the thread that began it. */
typedef struct orc_library orc_library;
typedef struct orc_run orc_run;

orc_run *orc_begin(const orc_library *library, const char *definition, orc_value *arguments /* a list */);
orc_value *orc_next(orc_run *run);            /* the next publication, or NULL once it has halted */
const char *orc_run_error(const orc_run *run); /* the first run-time error so far, or NULL */
void orc_end(orc_run *run);                   /* kills whatever is left, and frees the run */

/* Takes the first publication, if there is one, and ends the run. */
static inline orc_value *orc_first(orc_run *run) {
    orc_value *first = orc_next(run);
    orc_end(run);
    return first;
}

#ifdef __cplusplus
}
#endif

#endif
