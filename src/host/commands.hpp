#pragma once

#include "cli/commands.hpp"
#include "host/request.hpp"

namespace whittle {

/// Collective. Does the request's `command`, with the settings whose `keys` and YAML `values` it lists. The root gets
/// the answer.
///
///     fit         keys of `data` and of a model, and `seed`, `validate`, `predict` and `simulate`
///     variogram   keys of `data` and of `variogram`
///     restore     keys of `image` and of an image's model
///     run         keys of a config, over those of the file `config`; into the file `output`, perhaps with `restart`
///     read        the result `file`, or one `model` of it
///     response    the request's result as if the response `name` were its only one
///     predict     keys of `predict`, with the request's result; also `count` conditional draws from that `seed`
///     validate    keys of `validate`, with the request's result
///
/// Each of those answers with a result, and with its `summary`, `warnings`, `models`, `paths` and `tables`. These take
/// the request's result apart. So does `predict` if it is given a `name`, and then it adds the `warnings`:
///
///     table       the columns of the tidy table `name`
///     array       the data set `name`
///     export, report, save    write it `to` a place
Parcel answer(const Communicator& ranks, const Parcel& request, const std::shared_ptr<const HeldInputs>& held,
              Reporter& reporter);

/// Whether more ranks would help.
bool shares_work(const Parcel& request);

}  // namespace whittle
