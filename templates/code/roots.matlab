% A polynomial is monotone between its derivative's roots, and a multiple root is one of them.
p_ = p_(cumsum(p_ ~= 0) > 0);
roots_ = [];
for order_ = numel(p_) - 2:-1:0
    q_ = p_;
    for k_ = 1:order_
        q_ = polyder(q_);
    end
    bound_ = 2 + 2*max(abs(p_/p_(1)));
    ends_ = unique([-bound_, 0, bound_, roots_]);
    values_ = polyval(q_, ends_);
    signs_ = sign(values_).*~(abs(values_) < 1e-14*polyval(abs(q_), abs(ends_)));
    roots_ = ends_(signs_ == 0);
    for k_ = find(signs_(1:end - 1).*signs_(2:end) < 0)
        low_ = ends_(k_);
        high_ = ends_(k_ + 1);
        middle_ = (low_ + high_)/2;
        while low_ < middle_ && middle_ < high_
            if sign(polyval(q_, middle_)) == signs_(k_)
                low_ = middle_;
            else
                high_ = middle_;
            end
            middle_ = (low_ + high_)/2;
        end
        roots_ = sort([roots_, high_]);
    end
end
