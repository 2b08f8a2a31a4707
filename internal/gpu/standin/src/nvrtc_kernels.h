// Finds the kernels in preprocessed source, where __global__ and __launch_bounds__ still stand.
#pragma once
#include <ctype.h>

#include <string>
#include <vector>

// Splits text into words and single marks, leaving out literals and directives.
inline std::vector<std::string> tokenize(const std::string &text) {
  std::vector<std::string> tokens;
  auto inWord = [&](size_t i) { return isalnum(static_cast<unsigned char>(text[i])) || text[i] == '_'; };
  for (size_t i = 0, end; i < text.size(); i = end) {
    end = i + 1;
    if (text[i] == '#') {
      while (end < text.size() && text[end] != '\n') end++;
    } else if (text[i] == '"' || text[i] == '\'') {
      while (end < text.size() && text[end] != text[i]) end += text[end] == '\\' ? 2 : 1;
      end++;
    } else if (!isspace(static_cast<unsigned char>(text[i]))) {
      while (inWord(i) && (inWord(end) || (isdigit(text[i]) && text[end] == '\''))) end++;
      tokens.push_back(text.substr(i, end - i));
    }
  }
  return tokens;
}

// Joins the tokens inside the brackets that open at i, and leaves i at the closing one.
inline std::string bracketed(const std::vector<std::string> &tokens, size_t &i) {
  std::string inside;
  for (int depth = 1; ++i < tokens.size(); inside += tokens[i]) {
    depth += (tokens[i] == "(") - (tokens[i] == ")");
    if (depth == 0) break;
    if (isalnum(tokens[i][0]) && !inside.empty() && isalnum(inside.back())) inside += ' ';
  }
  return inside;
}

// Gives the C++ that exports a KernelInfo for every kernel defined, templates excepted.
inline std::string describeKernels(const std::string &preprocessed) {
  auto tokens = tokenize(preprocessed);
  std::string exports, name, bounds;
  bool global = false, generic = false;
  for (size_t i = 0; i + 1 < tokens.size(); i++) {
    const std::string &token = tokens[i];
    global |= token == "__global__";
    generic |= token == "template";
    if (token == "__launch_bounds__") {
      bounds = ", " + bracketed(tokens, ++i);
    } else if (global && name.empty() && tokens[i + 1] == "(") {
      if (token != "__attribute__") name = token;
      bracketed(tokens, ++i);
    } else if (token == "{" || token == "}" || token == ";") {
      if (token == "{" && !name.empty() && !generic)
        exports += "extern \"C\" __global__ const standin::KernelInfo standin_kernel_" + name + " = standin::describe<" + name + ">(" + name + bounds + ");\n";
      name = bounds = "";
      global = generic = false;
    }
  }
  return exports;
}
