/* Sites in C: a function, and an object with members. */

#include <stdlib.h>

#include "orc.h"

static void gcd(orc_call *call, void *state) {
    (void)state;
    const orc_value *first = orc_item(orc_arguments(call), 0), *second = orc_item(orc_arguments(call), 1);
    int64_t a = orc_to_integer(first), b = orc_to_integer(second);
    if (a <= 0 || b <= 0) {
        orc_error(call, "expected two positive integers");
        return;
    }
    while (b != 0) {
        int64_t rest = a % b;
        a = b;
        b = rest;
    }
    orc_publish(call, orc_integer(a));
}
ORC_SITE(gcd, 0, gcd);

/* Publishes the next ticket, and halts when none is left. */
static void take(orc_call *call, void *state) {
    int64_t *left = state;
    if (*left > 0) {
        orc_publish(call, orc_integer((*left)--));
    } else {
        orc_halt(call);
    }
}

static void countdown(orc_call *call, void *state) {
    static const orc_site members[] = {ORC_MEMBER(take, 0, take)};
    (void)state;
    int64_t *left = malloc(sizeof *left);
    if (left == NULL) {
        orc_fail(call, "out of memory");
        return;
    }
    *left = orc_to_integer(orc_item(orc_arguments(call), 0));
    orc_publish(call, orc_object(members, 1, left, free));
}
ORC_SITE(countdown, 0, countdown);
