#include <inttypes.h>
#include <stdio.h>

#include "quotes.h"

static void show(const char *label, orc_value *offer) {
    printf("%s: %s %" PRId64 "\n", label, orc_data(orc_item(offer, 0)), orc_to_integer(orc_item(offer, 1)));
    orc_release(offer);
}

int main(void) {
    orc_value *first = orc_first(quotes_offers(orc_integer(2)));
    if (first != NULL) {
        show("first", first);
    }

    orc_run *run = quotes_offers(orc_integer(3));
    for (orc_value *offer; (offer = orc_next(run)) != NULL;) {
        show("each", offer);
    }
    bool failed = orc_run_error(run) != NULL;
    orc_end(run);
    return failed;
}
