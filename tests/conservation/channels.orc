def observe(number, program) =
  [Channel(), BoundedChannel(2), SyncChannel()] >channels>
  watch(number, program, channels, lambda(_) = map(lambda(each) = each.getAll(), channels))
