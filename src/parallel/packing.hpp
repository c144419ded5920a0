#pragma once

#include <array>
#include <tuple>
#include <type_traits>

#include "numerics/scalar.hpp"

// A task's result travels between ranks, and stands in the journal, as a list of doubles. These turn numbers, matrices,
// lists and structs into one, and back. A struct names its members with `auto members() { return std::tie(...); }`.
// Their order is part of the journal's format: if it changes, so must the label or the fingerprint of the Stage.
namespace whittle {

class Packer {
 public:
  template <class T>
  void operator()(T& value) {
    if constexpr (std::is_arithmetic_v<T>) {
      packed.push_back(static_cast<double>(value));
    } else if constexpr (std::is_same_v<T, Matrix>) {
      packed.insert(packed.end(), {real(value.rows()), real(value.columns())});
      packed.insert(packed.end(), value.values().begin(), value.values().end());
    } else if constexpr (requires { value.members(); }) {
      std::apply([this](auto&... member) { ((*this)(member), ...); }, value.members());
    } else {
      if constexpr (requires { value.resize(0); }) packed.push_back(real(value.size()));
      for (auto& each : value) (*this)(each);
    }
  }

  Vector packed;
};

class Unpacker {
 public:
  template <class T>
  void operator()(T& value) {
    if constexpr (std::is_arithmetic_v<T>) {
      value = static_cast<T>(next());
    } else if constexpr (std::is_same_v<T, Matrix>) {
      const auto rows = static_cast<size_t>(next());
      value = Matrix(rows, static_cast<size_t>(next()));
      for (double& x : value.values()) x = next();
    } else if constexpr (requires { value.members(); }) {
      std::apply([this](auto&... member) { ((*this)(member), ...); }, value.members());
    } else {
      if constexpr (requires { value.resize(0); }) value.resize(static_cast<size_t>(next()));
      for (auto& each : value) (*this)(each);
    }
  }

  std::span<const double> rest;

 private:
  double next() {
    const double first = rest.front();
    rest = rest.subspan(1);
    return first;
  }
};

}  // namespace whittle
