#pragma once

#include <functional>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace gr::gsk {

/// Keeps one of each warning, and gives each new one to `tell`. An empty text is none.
class warnings
{
public:
    void add(const std::string& text)
    {
        if (!text.empty() && d_known.insert(text).second) {
            d_new.push_back(text);
            tell(text);
        }
    }
    std::vector<std::string> take_new() { return std::exchange(d_new, {}); }

    std::function<void(const std::string&)> tell = [](const std::string&) {};

private:
    std::set<std::string> d_known;
    std::vector<std::string> d_new;
};

} // namespace gr::gsk
